# @package _global_
title: Four intervals for one CV, against a simulation in R
against: published/intervals_in_r.csv
methods: []
estimators: [mckay, vangel, percentile, bca]
parameters: [C]
replications: 10000
resamples: 999
grid:
  distribution: [normal, gamma_positive, lognormal_positive]
  k: [1]
  d: [1]
  sizes: [15, 50]
  mcv: [0.1, 0.3]
