# Hot and dry summers in south-east Australia: the case study of Renard et al. 2022.
#   hydrotail run config/hot-and-dry.yaml --cores 2
# Data: Bureau of Meteorology, prepared by B. Renard.
title: Hot and dry summers in south-east Australia
output: ../results/hot-and-dry

hci:
  model: hot-and-dry
  observations: ../../shared/data/stations/hot-and-dry/observations.csv
  stations: ../../shared/data/stations/hot-and-dry/stations.csv
  seasons: DJF
  components: 3

  # NINO, DMI and SAM, and Renard's three hidden indices. The report correlates the fitted indices with each.
  given: ../../shared/data/stations/hot-and-dry/published_indices.csv
  standard_indices: [NINO, DMI, SAM]

  # The split-sample experiment of Renard et al.: a third of the sites, and two decades of one variable.
  split_sample:
    values: 0
    periods: { dry_day_fraction: [1971, 1990] }

  prediction:
    grid_degrees: 1
    years_ahead: 3
    events:
      low flow and heat:
        above: { river_drought_duration: { Q100: 0 }, heatwave_count: { T020: 2 } }
      low flow:
        above: { river_drought_duration: { Q100: 0 } }
      low flow in a dry summer:
        above: { river_drought_duration: { Q100: 0 } }
        given: { dry_day_fraction: { P054: 0.9 } }
      dry at two sites:
        above: { dry_day_fraction: { P054: 0.9, P056: 0.9 } }
