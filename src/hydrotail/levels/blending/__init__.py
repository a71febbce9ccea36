"""The model behind the estimator `blend`: one Bayesian GEV over all durations.

At each duration the GEV is described by three *features*: the logarithm of its mean, the logarithm of its
L-CV, and its shape. `evidence` measures them at each site, with the shape and the L-CV of the site's events.
`posterior` weighs those measurements against the neighbours', the other durations' and the `prior`, and
`prediction` turns the result into levels.
"""
