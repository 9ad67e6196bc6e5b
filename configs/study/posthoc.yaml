# @package _global_
title: All pairs of four groups, of which the first differs in scale and, for a power, in its MCV
methods: [posthoc_jackknife, posthoc_boot_rescaled, posthoc_asy]
replications: 1000
resamples: 199
grid:
  distribution: [normal, t5]
  d: [1, 5]
  sizes: [10, 20, 40, 80]
  scale: [[3, 1, 1, 1]]
  mcv: [0.2, [0.32, 0.2, 0.2, 0.2]]
