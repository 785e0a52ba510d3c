# Voice goes first on a shared link, without cutting into a packet that is being sent. It keeps its delay
# even when the backups overload the link, as they do in the last run.
title: Priority traffic on a 10 Mbps link
report_unit: ms
model: M/G/1/PRI
classes:
  voice: {arrival_rate: 1000 pps, service_time: 200 B / 10 Mbps, service_cv: 0}
  web: {arrival_rate: 500 pps, service_time: 800 B / 10 Mbps, service_cv: 0.8}
  backup: {service_time: 1500 B / 10 Mbps, service_cv: 0}
sweep:
  backup.arrival_rate: [100 pps, 200 pps, 300 pps, 400 pps, 500 pps]
require:
  - voice.mean_response < 1 ms
