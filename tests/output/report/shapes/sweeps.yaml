title: Sweeps of every shape
service_time: 2 min
scenarios:
  - name: one-axis
    model: M/M/4
    sweep:
      arrival_rate: {from: 20/h, to: 140/h, step: 10/h}
    require: [mean_wait < 3 min]
  - name: family
    model: M/M/c
    sweep:
      servers: [3, 4, 5]
      arrival_rate: {from: 20/h, to: 160/h, step: 5/h}
  - name: heat
    model: M/M/c
    sweep:
      servers: 1..20
      arrival_rate: {from: 20/h, to: 500/h, step: 20/h}
  - name: three-axes
    model: M/M/c/K
    sweep:
      servers: [2, 3, 4, 5]
      waiting_room: [2, 5, 10]
      arrival_rate: {from: 10/h, to: 150/h, count: 15, scale: log}
  - name: models
    arrival_rate: 24/h
    sweep:
      model: [M/M/1, M/M/1/5, M/M/2]
  - name: cases
    model: M/M/c
    cases:
      - {label: Monday, arrival_rate: 300/h}
      - {label: Friday, arrival_rate: 420/h}
      - {label: Bank holiday, arrival_rate: 90/h}
    size: {least: servers, where: service_level(20 s) >= 80%}
  - name: cases-by-sweep
    model: M/M/c
    cases:
      - {label: quiet, arrival_rate: 90/h}
      - {label: busy, arrival_rate: 200/h}
    sweep:
      servers: 4..12
    exclude: servers == 11
  - name: all-unstable
    model: M/M/1
    sweep:
      arrival_rate: [40/h, 50/h, 60/h]
  - name: terminals
    model: M/M/1/∞/N
    think_time: 40 min
    sweep:
      population: 1..50
  - name: requested
    model: M/M/c
    sweep:
      servers: [1, 2, 8]
      load_per_server: {from: 10%, to: 90%, step: 10%}
    charts:
      - {x: utilization, y: mean_wait, by: servers, log: y}
      - {x: servers, y: [mean_wait, mean_response]}
