# Two disks that mirror each other, with made-up failure figures. Service stops only when both are down.
title: Availability of a mirrored pair
model: markov-chain
report_unit: h
vars:
  life: 25 years        # mean time for one disk to fail
  repair: 2 h           # mean time to replace and resynchronize one
rates:
  both: {one: 2 / life}
  one: {both: 1 / repair, down: 1 / life}
  down: {one: 1 / repair}
initial: both
metrics:
  time_to_outage: mean_time_to(down)

scenarios:
  - name: by repair time
    sweep:
      repair: [2 h, 8 h, 1 day, 3 days, 1 week]
  - name: slowest repair for nine nines
    size: {greatest: repair, range: {from: 1 min, to: 1 week}, where: down.probability <= 1e-9}
