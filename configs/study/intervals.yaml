# @package _global_
title: Bias of the estimates, and coverage of their 95% intervals
methods: []
estimators: [classical, jackknife, robust]
replications: 5000
grid:
  distribution: [normal, t5, gamma]
  k: [1]
  d: [1, 4]
  sizes: [10, 20, 50, 100]
  mcv: [0.3]
