title: Bank tellers
description: Customers stand in one line for several tellers. How many windows should be open?

model: M/M/c
arrival_rate: 100 per hour
service_time: 2 min
report_unit: min

scenarios:
  - name: windows
    sweep:
      servers: 4..8
    metrics:
      p95_wait: wait_quantile(95%)

  # An hour costs 25 for each teller, and 20 in goodwill for each customer kept in line. The prices are made up.
  - name: cheapest
    size:
      minimize: 25 * servers + 20 * mean_in_queue
      over: {servers: 1..12}
