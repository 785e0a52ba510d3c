title: Single runs
scenarios:
  - {name: cash-machine, model: M/M/1, arrival_rate: 60/h, service_time: 50 s, require: [utilization <= 90%]}
  - {name: no-units, model: M/M/2, arrival_rate: 3, service_rate: 2}
  - {name: unstable, model: M/M/2, arrival_rate: 5/s, service_time: 1 s}
  - {name: idle, model: M/M/2, arrival_rate: 0, service_time: 1 s}
  - {name: large, model: M/M/5000, arrival_rate: 4900/s, service_time: 1 s}
  - {name: impatient, model: M/M/10+M, arrival_rate: 200/h, service_time: 3 min, patience: 2 min}
  - {name: terminals, model: M/M/1/∞/N, population: 20, think_time: 10 s, service_time: 0.5 s}
