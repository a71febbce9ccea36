# A hydrotail study. An analysis runs if its section is here. Remove the # from those that you want.
# Paths are relative to this file, and name a file, a folder or a glob.
#
#   hydrotail inspect FILE        shows how a file is read
#   hydrotail check config.yaml   checks the inputs, and lists what will run
#   hydrotail run config.yaml     runs the study, and writes results/report.html
title: My study
output: results

# Precipitation return levels, of gauges, a grid or both.
levels:
  gauges:
    path: data/rain
    # station_list: data/stations.csv   # The gauges' lat and lon, if the files lack them.
    # units: mm                         # The units, if the files lack them.
  # grid: data/rain_grid.nc
  estimators: [blend, gev, mev]   # Use blend for design.
  interval: 0.9                   # The level of the confidence or credible intervals.
  # durations: [1D, 3D, 10D]
  # return_periods: [2, 10, 100]
  # min_years: 30

# Design floods and low flows of river gauges, from daily or finer flow or from annual peaks.
# floods:
#   gauges: data/rivers
#   estimators: [regional, lp3]   # Use regional for design. lp3 follows US Bulletin 17C.
#   history: { path: data/historical_floods.csv, units: m3/s }
#   low_flow_days: [7]            # Low flows such as the 7Q10. They need daily flow.

# Hidden climate indices: in which years heavy rain (P) and floods (Q) were more or less likely than usual.
# hci:
#   variables:
#     P: data/rain
#     Q: data/rivers
#   seasons: [DJF, MAM, JJA, SON]
#   components: 1

# The indices, and the probabilities of extremes, in every year that a field covers. This needs `hci`.
# reconstruction:
#   fields:
#     - { path: data/pressure.nc, variable: psl }

# Flood timing: the flood season observed at gauges, and predicted from rain and temperature.
# timing:
#   gauges: data/rivers
#   rain: { path: data/rain_grid.nc, mask: land }   # Omit both grids if the gauges have pr and tas.
#   temperature: data/temperature_grid.nc
#   years: [1981, 2010]

# Compound floods and droughts: their spatial extent, their clustering in time, and joint design events.
# compound:
#   gauges: data/rivers
#   covariates: data/indices.csv   # Climate indices that may drive the rate of events.
#   return_periods: [10, 100]
#   simulation: { members: 5 }            # Long simulated series.
#   event_sets: { stations: [A, B, C] }   # The probability that these gauges flood together.
