title: Figures that are not exact
service_time: 1 s
simulation: {precision: 5%, max_customers: 200000}
scenarios:
  - {name: one-run, model: M/M/2, method: simulate, arrival_rate: 1.5/s, require: [mean_wait < 5 s]}
  - name: sweep
    model: M/M/2
    method: simulate
    sweep:
      arrival_rate: [0.5/s, 1/s, 1.5/s, 1.7/s]
  - name: sized
    model: M/M/c
    method: simulate
    arrival_rate: 3/s
    size: {least: servers, where: mean_wait < 0.2 s}
  - {name: approximate, model: G/G/3, method: approximate, arrival_rate: 2/s, arrival_cv: 1.3, service_cv: 0.6}
