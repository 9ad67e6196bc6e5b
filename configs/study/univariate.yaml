# @package _global_
title: One variable, against the normal-theory tests
methods: [asy, per, per_rescaled, per_jackknife, feltz_miller, mslr]
replications: 2000
resamples: 499
grid:
  distribution: [normal, pe2, t5, gamma]
  d: [1]
  sizes: [10, 30]
  scale: [1, [3, 1, 1]]
  mcv: [[0.2, 0.2, 0.2], [0.3, 0.2, 0.2]]
