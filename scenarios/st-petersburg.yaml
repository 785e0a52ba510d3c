# A coin is tossed until it shows heads. Heads on toss k pays 2^k.
title: The St. Petersburg game
description: >
  A game lasts two tosses on average. Yet every further toss that is allowed adds exactly 1 to the expected
  payoff, so the sum has no end, and no price for a ticket is fair.
model: markov-chain
probabilities:
  tossing: {tossing: 0.5, heads: 0.5}
  heads: {over: 1}      # the game is here for just the toss that ends it
  over: {}
initial: tossing
sweep: {steps: 1..30}
metrics:
  payoff_added: heads.probability * 2 ^ steps
  tosses: mean_time_to(heads)
require: payoff_added == 1
