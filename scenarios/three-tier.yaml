# An open network with made-up figures. A request may call the database several times.
title: A three-tier web service
model: network
report_unit: ms
arrival_rate: 120/s
stations:
  web: {servers: 2, service_time: 5 ms}
  app: {servers: 8, service_time: 20 ms}
  db: {servers: 3, service_time: 12 ms}
routing:                # what a row leaves over exits
  start: {web: 1}
  web: {app: 80%}       # the rest are static pages
  app: {db: 60%}
  db: {app: 1}

scenarios:
  - name: under load
    sweep:
      arrival_rate: {from: 10/s, to: 190/s, step: 10/s}
  - name: most traffic
    size: {greatest: arrival_rate, where: mean_response <= 100 ms}
  - name: cheapest for 400 a second
    arrival_rate: 400/s
    size:
      minimize: 40 * web.servers + 60 * app.servers + 250 * db.servers
      over: {web.servers: 1..8, app.servers: 1..30, db.servers: 1..12}
      where: mean_response <= 75 ms
