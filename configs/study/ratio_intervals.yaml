# @package _global_
title: All intervals for the ratio of two CVs
methods: []
estimators: [jackknife, classical, exact_normal, miller, mckay, vangel, generalized, lncvr, percentile, bca, bootstrap_t, lognormal]
estimands: [ratio]
parameters: [C]
replications: 3000
resamples: 999
grid:
  distribution: [normal, t5, gamma_positive, lognormal_positive]
  d: [1]
  sizes: [15, 50]
  mcv: [0.1, [0.2, 0.1], [1, 0.2]]
