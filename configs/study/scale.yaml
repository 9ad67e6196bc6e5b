# @package _global_
title: Groups that differ in scale
methods: [asy, per, per_rescaled, per_jackknife, boot, boot_rescaled]
replications: 2000
resamples: 499
grid:
  distribution: [normal, t5]
  d: [1, 5]
  sizes: [20]
  scale: [[1, 1], [1.2, 1], [1.5, 1], [2, 1], [5, 1], [10, 1]]
  mcv: [0.1, [0.15, 0.1], 0.5, [0.75, 0.5]]
