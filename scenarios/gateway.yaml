title: Packet gateway
description: How many buffers keep packet loss below one in a million?

service_time: 2 ms
report_unit: ms

scenarios:
  # A gateway drops packets when its buffers are full. They hold the packet being sent too.
  - name: today
    model: M/M/1/K
    arrival_rate: 125 pps
    vars: {buffers: 1}
    capacity: buffers
    size: {least: buffers, range: 1..1000, where: p_loss < 1e-6}

  # With unlimited memory, how often would 13 buffers not be enough?
  - name: overflow
    model: M/M/1
    arrival_rate: 125 pps
    metrics:
      overflow: p_at_least(13)
    require:
      - overflow < 1e-6

  # The same question over a range of loads.
  - name: buffers
    model: M/M/1/K
    sweep:
      arrival_rate: {from: 100 pps, to: 450 pps, step: 25 pps}
    size:
      least: capacity
      where: p_loss < 1e-6
    metrics:
      p99: response_quantile(99%)
    require:
      - capacity <= 128
      - check: p99 < 20 ms
        when: arrival_rate <= 250 pps
