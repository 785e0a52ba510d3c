title: Packet gateway
description: How many buffers keep packet loss below one in a million?

service_time: 2 ms
report_unit: ms

scenarios:
  # With unlimited memory, how often would 13 buffers not be enough?
  - name: overflow
    model: M/M/1
    arrival_rate: 125 pps
    metrics:
      overflow: p_at_least(13)
    require:
      - overflow < 1e-6

  # A real gateway drops packets when full. Its capacity counts the packet being sent.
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
