# @package _global_
title: All intervals for the CV of one group
methods: []
estimators: [jackknife, classical, exact_normal, miller, mckay, vangel, generalized, percentile, bca, bootstrap_t, lognormal]
parameters: [C]
replications: 5000
resamples: 999
grid:
  distribution: [normal, t5, gamma_positive, lognormal_positive]
  k: [1]
  d: [1]
  sizes: [10, 30, 100]
  mcv: [0.1, 0.5, 1]
