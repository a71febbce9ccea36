# Return levels at 101 daily rain gauges in Florida (NOAA cooperative observers):
#   hydrotail run config/florida.yaml --cores 2
title: Return levels of rain in Florida
output: ../results/florida

levels:
  gauges: ../../shared/data/stations/florida-rain/florida_coop_precip_daily.nc
  estimators: [blend, gev, pot, mev, gumbel, smev]
  interval: 0.9
  # A gauge that is read once a day splits storms, and so underestimates the maximum over any 24 hours.
  fixed_interval_correction: true
  points: { Tampa: [27.95, -82.46] }
