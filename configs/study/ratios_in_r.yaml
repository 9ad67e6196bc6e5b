# @package _global_
title: The lnCVR interval for a ratio of two CVs, against a simulation in R
against: published/ratios_in_r.csv
methods: []
estimators: [lncvr]
estimands: [ratio]
parameters: [C]
replications: 10000
grid:
  distribution: [normal, gamma_positive, lognormal_positive]
  d: [1]
  sizes: [15, 50]
  mcv: [0.2, [0.4, 0.2]]
