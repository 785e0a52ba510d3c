# Made-up figures. For an hour, more customers come than four tills can serve.
title: The lunchtime rush
model: M/M/4
service_time: 2 min
report_unit: min
arrival_schedule:
  - {for: 30 min, rate: 60/h}
  - {for: 1 h, rate: 150/h}
  - {for: 1 h, rate: 80/h}      # the last rate holds from then on

scenarios:
  - name: through the day
    sweep:
      at_time: {from: 0 min, to: 4 h, step: 5 min}
  - name: backlog gone
    size:
      least: at_time
      range: {from: 90 min, to: 12 h}     # from the end of the rush
      where: mean_in_queue <= 2
  - name: tills for the peak
    model: M/M/c
    at_time: 90 min
    size: {least: servers, where: mean_in_queue <= 5}
