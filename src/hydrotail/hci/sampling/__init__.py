"""The Markov chain Monte Carlo sampler. `chain` runs a chain, and `sampler` makes one iteration."""
