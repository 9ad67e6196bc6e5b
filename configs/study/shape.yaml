# @package _global_
title: Groups that differ in skewness or kurtosis
methods: [asy, per, per_rescaled, per_jackknife, per_robust, boot, boot_rescaled]
replications: 2000
resamples: 499
grid:
  distribution: [normal, gamma, lognormal, [gamma, normal], [lognormal, normal], [t5, pe2], [pe2, t5]]
  d: [1, 5]
  sizes: [[20, 40], [80, 160]]
  mcv: [0.3, [0.4, 0.3]]
