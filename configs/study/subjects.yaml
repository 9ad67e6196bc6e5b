# @package _global_
title: Subjects with several rows
methods: [per_jackknife, per_of_rows, normal_subjects]
estimators: [jackknife]
replications: 3000
resamples: 199
method:
  per_of_rows: {like: per_jackknife, paired: false}  # ignores whose the rows are
layout:
  rows: [spread, distribution, sizes, rows, icc, correlation, mcv]
grid:
  d: [1]
grids:
  - {spread: [total], sizes: [8], rows: [10], icc: [0.7], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [total], sizes: [20], rows: [3], icc: [0.5], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [total], distribution: [t5], sizes: [[10, 25]], rows: [2-8], icc: [0.5], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [total], distribution: [gamma_positive, gamma], sizes: [12], rows: [4], icc: [0.3], scale: [[3, 1, 2]], mcv: [0.1, [0.16, 0.1, 0.1]]}
  - {spread: [total], sizes: [[10, 25]], rows: [5], icc: [[0.6, 0.1]], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [within], sizes: [20], rows: [2], icc: [0.9], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [within], sizes: [5], rows: [5], icc: [0.9], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [within], distribution: [t5], sizes: [[15, 40]], rows: [2], icc: [[0.95, 0.7]], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [within], distribution: [gamma_positive, gamma], sizes: [12], rows: [2-4], icc: [0.9], scale: [[3, 1, 2]], mcv: [0.1, [0.16, 0.1, 0.1]]}
  # The same subjects in both groups. Three are too few for a permutation test.
  - {spread: [within], sizes: [17], rows: [2], icc: [0.9], correlation: [0.9], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
  - {spread: [within], sizes: [3], rows: [10], icc: [0.9], correlation: [0.9], scale: [[3, 1]], mcv: [0.1, [0.16, 0.1]]}
