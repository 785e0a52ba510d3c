# Agents and staff for each half hour of a week, from a forecast table. The forecast is made up.
title: A week of call forecasts
model: erlang-c

cases:
  file: data/week-forecast.csv      # Day and Interval pass through as labels
  columns:
    arrival_rate: {from: Calls, unit: /30 min}
    service_time: {from: AHT, unit: s}

vars:
  shrinkage: 30%                    # breaks, training and absence

size:
  least: servers
  where:
    - service_level(20 s) >= 80%
    - utilization <= 85%

metrics:
  staff: ceil(servers / (1 - shrinkage))
