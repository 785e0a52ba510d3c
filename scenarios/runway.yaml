title: Months of runway
description: Demand on a web service grows every month. How long will each size of worker pool last?

model: M/M/c
vars:
  growth: 4%
  month: 0
arrival_rate: 36 rps * (1 + growth) ^ month
service_time: 50 ms
report_unit: ms

sweep:
  servers: [8, 12, 16]
  growth: [2%, 4%, 6%, 8%]

size:
  greatest: month
  range: 0..120
  where: mean_wait < 20 ms

require:
  - month >= 12   # new hardware takes a year to budget for
