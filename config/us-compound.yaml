# Compound floods and droughts in 411 US catchments (MOPEX), after Brunner 2023:
#   hydrotail run config/us-compound.yaml
title: Compound floods and droughts in US catchments
output: ../results/us-compound

compound:
  # The file holds runoff in mm per day, which is converted to m3 s-1 with each catchment's area.
  gauges: ../../shared/data/stations/us-catchments/mopex_us_daily.nc
  covariates: ../../shared/data/stations/climate-indices/indices_monthly.csv
  simulation: { members: 5 }
  event_sets: {}   # Every model, for the 20 gauges that lie closest together.
