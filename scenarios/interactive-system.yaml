# A closed network with made-up figures: users think, send a command, and wait for the answer.
title: An interactive system with a processor and two disks
model: network
think_time: 15 s
stations:
  processor: {service_time: 10 ms, visits: 21}
  fast_disk: {service_time: 15 ms, visits: 12}
  slow_disk: {service_time: 40 ms, visits: 8}

scenarios:
  - name: more and more users
    sweep: {population: 1..100}
  - name: most users
    size: {greatest: population, where: mean_response <= 2 s}
  - name: disk for 60 users
    population: 60
    size: {greatest: slow_disk.service_time, where: mean_response <= 3 s}
