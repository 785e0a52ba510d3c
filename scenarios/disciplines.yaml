title: Disciplines side by side
report_unit: ms
service_time: 100 ms

scenarios:
  # With jobs this variable, any order that lets short ones pass beats first come, first served.
  - name: means
    service_distribution: lognormal
    service_cv: 2
    sweep:
      model: [M/G/1/FIFO, M/G/1/SJF, M/G/1/PS, M/G/1/SRPT]
      load_per_server: [50%, 70%, 80%, 90%]

  # These three have the same mean wait, but not the same longest waits.
  - name: tails
    sweep:
      model: [M/M/2/FIFO, M/M/2/SIRO, M/M/2/LIFO]
      load_per_server: [50%, 70%, 80%, 90%]
    metrics:
      p99_wait: wait_quantile(99%)
