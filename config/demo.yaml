# Every analysis, on generated data whose true values are known. The report compares the estimates with them.
title: The hydrotail demo
output: ../results/demo

demo:
  folder: ../results/demo/data

levels:
  grid: ../results/demo/data/rain_grid.nc
  gauges: ../results/demo/data/gauges_rain.nc
  tile_size: 12
  estimators: [blend, gev, pot, mev, gumbel]
  interval: 0.9

floods:
  gauges: ../results/demo/data/gauges_river.nc
  estimators: [regional, lp3, gev, pot]
  low_flow_days: [7]
  plots: [Q001, Q002, Q003]

hci:
  model: floods-and-rain
  variables:
    P: ../results/demo/data/gauges_rain.nc
    Q: ../results/demo/data/gauges_river.nc
  seasons: [DJF, JJA]

reconstruction:
  fields:
    - { path: ../results/demo/data/fields_pressure.nc, variable: psl }
    - { path: ../results/demo/data/fields_temperature.nc, variable: tas }

timing:
  gauges: ../results/demo/data/gauges_river.nc

compound:
  gauges: ../results/demo/data/gauges_river.nc
  simulation: { members: 3 }
  event_sets: { models: [heffernan_tawn, brown_resnick] }
