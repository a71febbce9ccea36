# Design floods of 1,094 Australian gauges, from the annual peaks of Lerat and Vaze 2025:
#   hydrotail run config/australia-floods.yaml
title: Design floods in Australia
output: ../results/australia-floods

floods:
  gauges:
    path: ../../shared/data/stations/australia-floods/annual_maxima.csv
    station_list: ../../shared/data/stations/australia-floods/stations.csv
    units: m3/s
    maxima: true
  estimators: [regional, lp3, gev]
