title: Discouraged arrivals
description: The longer the line at a food stall, the fewer passers-by join it, so it is stable at any demand.

model: M/M/1
service_time: 30 s
join_probability: 1 / (n + 1)   # n is the number already there
report_unit: min

sweep:
  arrival_rate: {from: 1/min, to: 8/min, step: 1/min}

metrics:
  lost_per_hour: p_balk * arrival_rate * 1 h
