# Floods and heavy rain in 411 US catchments (MOPEX), after Renard et al. 2023:
#   hydrotail run config/us-catchments.yaml --cores 2
title: Floods and heavy rain in US catchments
output: ../results/us-catchments

hci:
  model: floods-and-rain
  variables:
    P: { path: ../../shared/data/stations/us-catchments/mopex_us_daily.nc, variable: pr }
    # The file holds runoff in mm per day, which is converted to m3 s-1 with each catchment's area.
    Q: { path: ../../shared/data/stations/us-catchments/mopex_us_daily.nc, variable: discharge }
  seasons: [DJF, MAM, JJA, SON]
  components: 2
  chains: 4

# Tropical Pacific sea-surface temperatures (Kaplan et al.) extend the indices back to 1856.
reconstruction:
  fields:
    - { path: ../../shared/data/grids/kaplan-sst/sst_1856-2014.nc, variable: sst }
  figures:
    regions: ../../shared/data/regions/IPCC-WGI-reference-regions-v4_coordinates.csv
