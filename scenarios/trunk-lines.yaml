title: Trunk lines
description: A call that finds every line busy is lost. Large groups carry more traffic on each line.

model: erlang-b
service_time: 3 min
report_unit: min

vars:
  grade: 1%   # the share of calls that may be blocked

sweep:
  grade: [1%, 0.1%]
  offered_load: [1, 2, 5, 10, 20, 50, 100, 200]   # erlangs

size:
  least: servers
  where: p_loss <= grade
