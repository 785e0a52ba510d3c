title: Other model families
scenarios:
  - name: classes
    model: M/M/1/PRI
    service_time: 1 s
    classes:
      gold: {arrival_rate: 0.3/s}
      bronze: {arrival_rate: 0.5/s}
  - name: class-sweep
    model: M/M/1/PRI
    service_time: 1 s
    classes:
      gold: {arrival_rate: 0.3/s}
      bronze: {arrival_rate: 0.5/s}
    sweep:
      gold.arrival_rate: {from: 0.1/s, to: 0.7/s, step: 0.1/s}
  - name: birth-death
    model: birth-death
    birth_rate: 3 / (n + 1)
    death_rate: 2
  - name: moment
    model: M/M/2/20
    arrival_rate: 3/min
    service_time: 35 s
    at_time: 10 min
  - name: rush
    model: M/M/2
    service_time: 1 min
    arrival_schedule:
      - {for: 30 min, rate: 3/min}
      - {for: 5 min, rate: 1/min}
    size: {least: at_time, range: {from: 30 min, to: 4 h}, where: mean_in_system < 5}
  - name: warm-up
    model: M/M/1
    arrival_rate: 0.8/min
    service_time: 1 min
    sweep:
      at_time: {from: 0 min, to: 120 min, step: 4 min}
  - name: mirror
    model: markov-chain
    time_unit: h
    rates:
      both: {one: 0.0002}
      one: {both: 0.25, none: 0.0001}
      none: {one: 0.25}
  - name: steps
    model: markov-chain
    probabilities:
      idle: {idle: 0.2, busy: 0.8}
      busy: {idle: 0.6, busy: 0.4}
    initial: idle
    steps: 4
  - name: open-network
    model: network
    arrival_rate: 10/s
    stations:
      web: {servers: 4, service_time: 50 ms}
      db: {service_time: 20 ms, visits: 3}
  - name: closed-network
    model: network
    think_time: 5 s
    stations:
      cpu: {service_time: 40 ms, visits: 4}
      disk: {service_time: 30 ms, visits: 3}
    sweep:
      population: 1..80
