# @package _global_
title: Powers for groups of unequal size, when the first group differs
methods: [asy, per]
grid:
  distribution: [pe2, normal, pe05, t5]
  mean: [diagonal]
  d: [5, 10]
grids:
  - k: [2]
    sizes: [[35, 45]]
    mcv: [[0.07, 0.1], [0.13, 0.1], [0.5, 1], [1.5, 1]]
  - k: [4]
    sizes: [[35, 45, 40, 50]]
    mcv: [[0.07, 0.1, 0.1, 0.1], [0.13, 0.1, 0.1, 0.1], [0.5, 1, 1, 1], [1.5, 1, 1, 1]]
null_mcv: [0.1, 1]  # the sizes of Table 3 that decide which powers are bold
layout:
  rows: [distribution, k, d, method]
  columns: [mcv, parameter]
  labels:
    mcv:
      "0.07 0.1": "(0.07, 0.1)"
      "0.13 0.1": "(0.13, 0.1)"
      "0.5 1": "(0.5, 1)"
      "1.5 1": "(1.5, 1)"
      "0.07 0.1 0.1 0.1": "(0.07, 0.1)"
      "0.13 0.1 0.1 0.1": "(0.13, 0.1)"
      "0.5 1 1 1": "(0.5, 1)"
      "1.5 1 1 1": "(1.5, 1)"
