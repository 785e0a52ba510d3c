# Guests never queue for the lobby, so it has unlimited servers. How many are there at once depends only on
# the mean stay, however much stays vary.
title: Seats in a hotel lobby
report_unit: min
model: M/G/inf
service_time: 12 min
service_distribution: lognormal
service_cv: 1.5
sweep:
  arrival_rate: {from: 20 per hour, to: 120 per hour, step: 20 per hour}
metrics:
  seats: in_system_quantile(99%)
  over_thirty: p_at_least(31)
