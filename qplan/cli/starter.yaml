# yaml-language-server: $schema=./qplan.schema.json
# The line above gives your editor completion and checks. The figures below are made up: put in your own.

title: My first plan

# Keys up here are defaults for every scenario. Write times and rates with their units.
arrival_rate: 120 per hour
service_time: 4 min
report_unit: min                  # of the times and rates in the results

scenarios:
  # How does today's team do?
  - name: today
    model: M/M/c                  # random arrivals, random service times, c servers; `qplan models` lists more
    servers: 10
    metrics:                      # more columns, beside the usual ones
      within_a_minute: service_level(1 min)
    require:                      # if one of these fails, `qplan run` ends with status 1
      - mean_wait < 2 min

  # How many servers will it take as demand grows?
  - name: growth
    model: M/M/c
    sweep:                        # one run for each value
      arrival_rate: {from: 120/h, to: 240/h, step: 20/h}
    size:
      least: servers
      where: service_level(1 min) >= 80%
