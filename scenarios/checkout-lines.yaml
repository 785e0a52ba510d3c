# Four tills, organised in four ways. One shared line is best. A line for each till matches its mean wait
# only if shoppers switch to a line that gets shorter, and even then the longest waits are worse.
title: One line or many?
report_unit: min
model: M/G/4
arrival_rate: 96 per hour
service_time: 2 min
service_distribution: lognormal
service_cv: 0.8

# Simulating every case gives each the same shoppers, so that the differences are down to the lines.
method: simulate
simulation: {precision: 2%}

cases:
  - {label: one line, queues: shared}
  - {label: any line, queues: separate, routing: random}
  - {label: shortest line, queues: separate, routing: shortest}
  - {label: shortest line and jockeying, queues: separate, routing: shortest, jockeying: true}

metrics:
  p95_wait: wait_quantile(95%)
