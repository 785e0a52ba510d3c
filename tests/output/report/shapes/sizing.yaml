title: Sizing questions
description: Made-up systems, one for each way in which a size can be asked for.
scenarios:
  - name: buffers
    model: M/M/1/K
    arrival_rate: 125/s
    service_time: 2 ms
    size: {least: capacity, where: p_loss < 1e-6}
  - name: named-var
    model: M/M/1
    arrival_rate: 125/s
    service_time: 2 ms
    vars: {buffers: 1}
    size: {least: buffers, range: 1..1000, where: p_at_least(buffers) < 1e-6}
  - name: buffer-sweep
    model: M/M/1/K
    report_unit: ms
    service_time: 2 ms
    sweep:
      arrival_rate: {from: 100/s, to: 600/s, step: 25/s}
    size: {least: capacity, where: p_loss < 1e-6}
    metrics: {p99: response_quantile(99%)}
    require:
      - capacity <= 128
      - {check: p99 < 20 ms, when: arrival_rate <= 250/s}
  - name: agents
    model: erlang-c
    arrival_rate: 100 calls/30 min
    service_time: 3 min
    size: {least: servers, where: [service_level(20 s) >= 80%, utilization <= 85%]}
    metrics: {staff: ceil(servers / (1 - 30%))}
  - name: headroom
    model: M/M/8
    service_time: 30 ms
    size: {greatest: arrival_rate, where: response_quantile(99%) <= 200 ms}
  - name: runway
    model: M/M/8
    vars: {growth: 5%, month: 0}
    arrival_rate: 100/s * (1 + growth) ^ month
    service_time: 30 ms
    size: {greatest: month, range: 0..120, where: mean_wait < 50 ms}
  - name: cheapest
    model: M/M/c
    arrival_rate: 100/h
    service_time: 2 min
    size: {minimize: 15 * servers + 60 * mean_in_system, over: {servers: 1..20}}
  - name: infeasible
    model: M/M/1/K
    arrival_rate: 1.2
    service_rate: 1
    size: {least: capacity, where: p_loss < 1e-6}
