title: Cash machine
description: One machine in the lunch hour, and the demand that it can take before people wait too long.

model: M/M/1
service_time: 50 s
report_unit: min

scenarios:
  - name: lunch-hour
    arrival_rate: 60 customers/h
    metrics:
      long_wait: p_wait_over(5 min)
      floor_space: in_system_quantile(95%)   # room for this many is enough 95% of the time

  # Past this rate, a second machine is due.
  - name: limit
    size:
      greatest: arrival_rate
      where: mean_wait <= 2 min
