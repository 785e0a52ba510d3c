title: Fuel pump
description: One pump on three kinds of day. Waiting grows far faster than demand does.

model: M/M/1
service_time: 5 min
report_unit: min

cases:
  - {label: quiet, arrival_rate: 3 cars/h}
  - {label: normal, arrival_rate: 6 cars/h}
  - {label: holiday, arrival_rate: 10 cars/h}

metrics:
  blocks_street: p_at_least(5)   # the forecourt holds four cars

require:
  - check: mean_wait <= 5 min
    when: arrival_rate <= 6 cars/h
