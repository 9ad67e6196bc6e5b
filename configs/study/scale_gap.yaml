# @package _global_
title: How large a difference in scale the plain permutation test tolerates
methods: [per]
replications: 4000
resamples: 499
stop_above: ${alpha}
grid:
  distribution: [normal, t5]
  d: [1, 5]
  sizes: [20, [35, 45]]
grids:  # the gaps ln(ratio)/min(MCV, 0.5) are 0, 0.25, 0.5, 0.75, 1, 1.5 and 2
  - mcv: [0.1]
    scale: [[1, 1], [1.025, 1], [1.051, 1], [1.078, 1], [1.105, 1], [1.162, 1], [1.221, 1]]
  - mcv: [0.5, 2]
    scale: [[1, 1], [1.133, 1], [1.284, 1], [1.455, 1], [1.649, 1], [2.117, 1], [2.718, 1]]
