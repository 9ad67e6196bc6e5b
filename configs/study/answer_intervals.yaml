# @package _global_
title: Every interval that mcvsim test can show, on rounded and skewed data and on runs of replicates
methods: []
estimators: [jackknife, classical, exact_normal, miller, mckay, vangel, generalized, percentile, bca, bootstrap_t, lognormal,
  normal_ratio, pooled, graybill_wang, satterthwaite]
estimands: [group, ratio]
parameters: [C]
replications: 3000
resamples: 499
distribution:
  rounded_between: {like: rounded, offset: 0.5}
grid:
  d: [1]
grids:
  - {distribution: [[rounded, rounded_between]], sizes: [3, 4, 5, 7, 10], mcv: [0.03]}
  - {distribution: [normal], sizes: [30], mcv: [0.1]}
  - {distribution: [normal], sizes: [15], mcv: [[0.2, 0.1]]}
  - {distribution: [gamma_positive], sizes: [30], mcv: [[1, 0.5]]}
  - {distribution: [lognormal_positive], sizes: [40], mcv: [[1, 0.2]]}
  - {distribution: [lognormal_positive], sizes: [15], mcv: [[1, 0.5]]}
  - {distribution: [t5], sizes: [100], mcv: [[0.3, 0.2]]}
  - {spread: [total], sizes: [[5, 3]], rows: [5], icc: [0.1, 0.4, 0.8], mcv: [0.03]}
  - {spread: [total], sizes: [[20, 5]], rows: [[4, 2-8]], icc: [0.4], mcv: [0.03]}
  - {spread: [total], sizes: [[30, 10]], rows: [[2, 20]], icc: [0.95], mcv: [0.31]}
  - {spread: [within], sizes: [[5, 30]], rows: [[5, 2]], mcv: [0.03]}
