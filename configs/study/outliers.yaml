# @package _global_
title: Five per cent outliers, spread wide or shifted, in one group or both
methods: [asy, per, per_rescaled, per_jackknife, per_robust, ah_c, ah_sp, ah_r, ah_s]
replications: 2000
resamples: 499
grid:
  distribution: [normal, contaminated, shifted, [contaminated, normal]]
  d: [2, 5]
  sizes: [30, 100]
  mcv: [0.3, [0.4, 0.3]]
method:  # an analyst who does not know of the outliers
  ah_c: {model: normal}
  ah_r: {model: normal}
  ah_s: {model: normal}
