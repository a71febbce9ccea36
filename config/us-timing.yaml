# Flood timing in 411 US catchments (MOPEX), and how well weather predicts it, after Do et al. 2020:
#   hydrotail run config/us-timing.yaml --cores 2
title: Flood timing in US catchments
output: ../results/us-timing

timing:
  # The file holds each catchment's flow, rain and temperature.
  gauges: ../../shared/data/stations/us-catchments/mopex_us_daily.nc
  years: [1971, 2000]
  regions: ../../shared/data/regions/IPCC-WGI-reference-regions-v4_coordinates.csv
