# Flood timing in Iberia, predicted from the NCEP/NCAR reanalysis without gauges, after Do et al. 2020:
#   hydrotail run config/iberia-timing.yaml --cores 2
title: Flood timing over Iberia
output: ../results/iberia-timing

timing:
  rain: { path: ../../shared/data/grids/ncep-iberia/NCEP_pr.nc, mask: land }
  temperature: ../../shared/data/grids/ncep-iberia/NCEP_2T.nc
  years: [1981, 2010]
