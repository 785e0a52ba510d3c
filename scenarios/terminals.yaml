title: Time-sharing terminals
description: Each user thinks, sends a request to one shared computer, and waits for the answer.

model: M/M/1/inf/N
think_time: 10 s
service_time: 0.5 s

scenarios:
  # The results carry bounds that hold for any distribution. They bend at the saturation population, 21.
  - name: response
    sweep:
      population: 1..60

  - name: most-users
    size:
      greatest: population
      where: response_quantile(95%) <= 3 s
