title: Call centre
description: Agents for each half hour of a made-up morning, to answer 80% of calls in 20 seconds without burning out.

service_time: 3 min
vars:
  shrinkage: 30%   # paid time spent away from the phones

cases:
  - {label: "08:00", arrival_rate: 40 calls/30 min}
  - {label: "08:30", arrival_rate: 100 calls/30 min}
  - {label: "09:00", arrival_rate: 220 calls/30 min}
  - {label: "09:30", arrival_rate: 400 calls/30 min}
  - {label: "10:00", arrival_rate: 650 calls/30 min}
  - {label: "10:30", arrival_rate: 480 calls/30 min}

# The binding column shows which condition sets each answer. At the peak it is the cap on occupancy.
size:
  least: servers
  where: [service_level(20 s) >= 80%, utilization <= 85%]

metrics:
  staff: ceil(servers / (1 - shrinkage))

scenarios:
  - name: patient-callers
    model: erlang-c

  - name: callers-hang-up
    model: erlang-a
    patience: 2 min
    require:
      - p_abandon <= 7%
