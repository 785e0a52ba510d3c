# Three doctors see ten patients an hour. Booking patients at even intervals (D) halves the wait of a
# walk-in clinic (M), though the visits vary just as much.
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
