title: Wireless link
description: Packets of 1500 bytes on average share an 11 Mbps link.

model: M/M/1
vars:
  megabits: 2   # of traffic, each second
arrival_rate: megabits * 1 Mbps / 1500 B
service_time: 1500 B / 11 Mbps
report_unit: ms

metrics:
  p99: response_quantile(99%)

scenarios:
  - name: delay
    sweep:
      megabits: 1..10

  # The most traffic that the link carries while voice calls still sound right.
  - name: headroom
    size:
      greatest: megabits
      range: {from: 0, to: 11}
      where: p99 <= 20 ms
