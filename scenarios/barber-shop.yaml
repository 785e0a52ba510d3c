title: Barber shop
description: Customers who find every waiting chair taken go elsewhere. Do more chairs help, or another barber?

model: M/M/c/K
arrival_rate: 5 per hour
service_time: 20 min
report_unit: min

scenarios:
  - name: options
    sweep:
      servers: 1..3
      waiting_room: 0..6

  # Chairs cut the loss but lengthen the wait, so the two conditions pull opposite ways.
  - name: chairs
    servers: 2
    size:
      least: waiting_room
      where: [p_loss <= 10%, mean_wait <= 15 min]
