# Floods and heavy rain in 399 British catchments (CAMELS-GB), after Renard et al. 2023:
#   hydrotail run config/gb-catchments.yaml --cores 2
title: Floods and heavy rain in British catchments
output: ../results/gb-catchments

hci:
  model: floods-and-rain
  variables:
    P: { path: ../../shared/data/stations/gb-catchments/catchments.nc, variable: pr }
    # The file holds runoff in mm per day, which is converted to m3 s-1 with each catchment's area.
    Q: { path: ../../shared/data/stations/gb-catchments/catchments.nc, variable: discharge }
  seasons: [DJF, MAM, JJA, SON]
  components: 2

# Sea-level pressure over the North Atlantic (DNMI) extends the indices back to 1873. It ends in 1998.
reconstruction:
  fields:
    - { path: ../../shared/data/grids/north-atlantic-pressure/monthly.nc, variable: psl }

timing:
  gauges: { path: ../../shared/data/stations/gb-catchments/catchments.nc, variable: discharge }
