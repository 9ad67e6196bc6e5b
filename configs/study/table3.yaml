# @package _global_
title: Sizes for groups of unequal size
methods: [asy, per]
grid:
  distribution: [pe2, normal, pe05, t5]
  mean: [diagonal]
  d: [5, 10]
  mcv: [0.1, 0.5, 1, 1.5, 2]
grids:
  - {k: [2], sizes: [[35, 45]]}
  - {k: [4], sizes: [[35, 45, 40, 50]]}
layout:
  rows: [distribution, k, d, method]
  columns: [mcv, parameter]
