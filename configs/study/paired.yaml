# @package _global_
title: Repeated measures, with and without a factor between subjects
methods: [per_jackknife, per_unpaired]
replications: 2000
resamples: 199
method:
  per_unpaired: {like: per_jackknife, paired: false}  # ignores that the subjects are the same
grid:
  distribution: [normal, t5]
  correlation: [0, 0.5, 0.8]
grids:
  - k: [2]
    d: [1]
    sizes: [15, 30]
    scale: [[1, 2]]
    mcv: [0.3, [0.42, 0.3]]
  - k: [3]
    d: [3]
    sizes: [30]
    scale: [[1, 2, 3]]
    mcv: [0.3, [0.42, 0.3, 0.3]]
  # Two groups of subjects (A), each measured on three occasions (B).
  - k: [[2, 3]]
    within: [1]
    d: [1, 3]
    sizes: [[20, 20, 20, 30, 30, 30]]
    scale: [[1, 2, 3, 2, 4, 6]]
    mcv: [0.3, [0.42, 0.3, 0.3, 0.42, 0.3, 0.3], [0.42, 0.42, 0.42, 0.3, 0.3, 0.3]]
