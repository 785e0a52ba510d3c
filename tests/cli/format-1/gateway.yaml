# The made-up plan from which qplan 0.1.0 wrote `results`.
title: Edge gateway
report_unit: ms
service_time: 2 ms

scenarios:
  - name: buffers
    model: M/M/1/K
    sweep:
      arrival_rate: [100/s, 125/s]
    size: {least: capacity, where: p_loss < 1e-6}
    require:
      - capacity <= 11
  - name: sites
    model: M/M/1
    cases:
      - {label: Zürich, arrival_rate: 100/s}
      - {label: "=north; east", arrival_rate: 300/s}
      - {label: overloaded, arrival_rate: 600/s}
    metrics:
      p99: response_quantile(99%)
