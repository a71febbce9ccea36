# Renard et al. 2023, equations 3 to 5. Values are the non-exceedance probabilities of seasonal maxima
# of rain (P) and flow (Q). Those very near 0 or 1 are censored, as their logarithms would dominate the fit.
variables:
  P: {family: beta, censor_below: 0.0001, censor_above: 0.9999}
  Q: {family: beta, censor_below: 0.0001, censor_above: 0.9999}
indices:
  common: {drives: [P, Q], trend: true, autocorrelated: true}
  P: {drives: [P], trend: true, autocorrelated: true}
  Q: {drives: [Q], trend: true, autocorrelated: true}
