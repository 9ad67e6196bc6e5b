# @package _global_
title: Sizes and powers of six tests for two groups of 50
methods: [asy, per, ah_c, ah_r, ah_s, ah_sp]
grid:
  distribution: [pe2, normal, pe05, t5]
  mean: [axis]
  d: [5]
  sizes: [50]
  mcv: [[1, 0.5], [1, 1], [1, 1.5]]
layout:
  rows: [distribution, method]
  columns: [mcv, parameter]
  labels:
    mcv: {"1 0.5": "(1, 0.5)", "1 1": "(1, 1)", "1 1.5": "(1, 1.5)"}
