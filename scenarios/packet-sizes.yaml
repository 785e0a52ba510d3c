# The same link at the same load, with three mixes of packet size. Packets of one size need little more than
# half the buffer of exponential ones, so the usual M/M/1/K figure is on the safe side for them.
title: Buffers for three mixes of packet size
report_unit: us
service_time: 700 B / 1 Gbps
sweep:
  load_per_server: [50%, 70%, 80%, 90%, 95%]
size:
  least: capacity
  where: p_loss < 1e-9

scenarios:
  - name: fixed
    model: M/D/1/K

  - name: exponential
    model: M/M/1/K

  # Made-up shares of short, middling and long packets, whose mean is 700 bytes.
  - name: mixed
    model: M/G/1/K
    service_distribution:
      type: discrete
      probabilities: [0.4, 0.2, 0.4]
      values: [50 B / 1 Gbps, 400 B / 1 Gbps, 1500 B / 1 Gbps]
