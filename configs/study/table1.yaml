# @package _global_
title: Sizes of six tests for two groups of equal size
methods: [asy, per, ah_c, ah_r, ah_s, ah_sp]
grid:
  distribution: [pe2, normal, pe05, t5]
  mean: [axis]
  d: [5]
  sizes: [20, 35, 50]
  mcv: [0.1, 0.5, 2]
layout:
  rows: [distribution, method]
  columns: [mcv, parameter, sizes]
