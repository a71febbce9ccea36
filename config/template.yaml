# A hydrotail study. Each analysis runs when its section is here: remove the # from those that you want.
# Paths are relative to this file, and name a file, a folder or a glob.
#
#   hydrotail inspect FILE      what a file is read as
#   hydrotail check config.yaml what will run
#   hydrotail run config.yaml   run it, and write results/report.html
title: My study
output: results

# Precipitation return levels, of gauges, a grid or both.
levels:
  gauges:
    path: data/rain
    # station_list: data/stations.csv   # lat and lon, where the files lack them
    # units: mm                         # where the files lack them
  # grid: data/rain_grid.nc
  estimators: [blend, gev, mev]   # blend is the one to design with
  interval: 0.9
  # durations: [1D, 3D, 10D]
  # return_periods: [2, 10, 100]
  # min_years: 30

# Design floods and low flows of river gauges, from daily or finer flow or from annual peaks.
# floods:
#   gauges: data/rivers
#   estimators: [regional, lp3]   # regional is the one to design with; lp3 is US Bulletin 17C
#   history: { path: data/historical_floods.csv, units: m3/s }
#   low_flow_days: [7]            # the 7Q10 and its like, from daily flow

# Hidden climate indices: which years were primed for heavy rain (P) and for floods (Q).
# hci:
#   variables:
#     P: data/rain
#     Q: data/rivers
#   seasons: [DJF, MAM, JJA, SON]
#   components: 1

# The indices, and the chances of extremes, in every year that a field covers. Needs `hci`.
# reconstruction:
#   fields:
#     - { path: data/pressure.nc, variable: psl }

# When in the year floods come: observed at gauges, and predicted from rain and temperature.
# timing:
#   gauges: data/rivers
#   rain: { path: data/rain_grid.nc, mask: land }   # or leave out both grids, if the gauges have pr and tas
#   temperature: data/temperature_grid.nc
#   years: [1981, 2010]

# Compound floods and droughts: how far they reach, how they cluster in time, and joint design events.
# compound:
#   gauges: data/rivers
#   covariates: data/indices.csv   # climate indices that may drive the rate of events
#   return_periods: [10, 100]
#   simulation: { members: 5 }            # long simulated series
#   event_sets: { stations: [A, B, C] }   # the chance that these flood together
