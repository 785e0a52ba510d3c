# A made-up labour market, one step a year. It forgets where it started within a few years.
title: Employment over the years
model: markov-chain
probabilities:
  jobless: {jobless: 0.2, employed: 0.8}
  employed: {jobless: 0.6, employed: 0.4}
initial: {jobless: 0.7, employed: 0.3}

scenarios:
  - name: year by year
    sweep: {steps: 0..8}
  - name: long run
