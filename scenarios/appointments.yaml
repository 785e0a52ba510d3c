# Three doctors share a waiting room. Patients booked at even intervals (D) wait less than half as long as
# those of a walk-in clinic (M), though their visits vary just as much.
title: Booked appointments against walk-ins
report_unit: min
service_time: 15 min
servers: 3
sweep:
  model: [D/M/c, M/M/c]
  interarrival_time: [6 min, 7 min, 8 min, 10 min]
metrics:
  seen_in_time: service_level(15 min)
  p95_wait: wait_quantile(95%)
