# Did a river flood in spring? A user-defined model, after Renard and Thyer 2019, on 42 Australian rivers.
#   hydrotail run config/australia-spring.yaml --cores 2
# Data: Bureau of Meteorology, as distributed with RSTooDs.
title: Spring floods in eastern Australia
output: ../results/australia-spring

hci:
  model:
    variables:
      flood: { family: bernoulli }
    indices:
      common: {}
  # The table has a column for each variable.
  observations: ../../shared/data/stations/australia-spring/spring_son.csv
  stations: ../../shared/data/stations/australia-spring/stations.csv
  seasons: SON

  # Monthly climate indices, which are averaged over the season and correlated with the hidden one.
  given: ../../shared/data/stations/climate-indices/indices_monthly.csv
  standard_indices: [nino34]
  split_sample: true
  prediction: true
