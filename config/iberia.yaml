# Return levels of daily rain over Iberia, from the NCEP/NCAR reanalysis, after Gründemann et al. 2022:
#   hydrotail run config/iberia.yaml --cores 2
title: Return levels of rain over Iberia
output: ../results/iberia

levels:
  # The file holds metres, which are read as mm.
  grid: { path: ../../shared/data/grids/ncep-iberia/NCEP_pr.nc, variable: pr }
  # blend, which is recommended for design, and the four estimators of Gründemann et al.
  estimators: [blend, gev, pot, mev, gumbel]
  interval: 0.9
  regions: ../../shared/data/regions/IPCC-WGI-reference-regions-v4_coordinates.csv
  points: { Lisbon: [38.7, -9.1] }
