# A birth-death process with made-up figures: a pool that starts a worker for every few jobs present.
title: A pool that grows with its backlog
model: birth-death
vars:
  jobs_per_worker: 4
  job_time: 30 s
birth_rate: 10/min
death_rate: min(ceil(n / jobs_per_worker), 12) / job_time     # at most 12 workers
report_unit: s
metrics:
  backlog_99: in_system_quantile(99%)

scenarios:
  - name: today
  - name: by scaling rule
    sweep: {jobs_per_worker: 1..10}
  - name: laziest rule
    size: {greatest: jobs_per_worker, range: 1..50, where: mean_response <= 3 min}
