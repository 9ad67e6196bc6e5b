# @package _global_
title: The robust test in a factorial design, and for groups that differ in shape
methods: [per_robust, per_jackknife]
replications: 2000
resamples: 199
grid:
  d: [1, 3]
grids:
  - k: [[2, 2]]
    distribution: [normal, t5, gamma, contaminated]
    sizes: [[20, 30, 25, 40]]
    scale: [[1, 2, 3, 6]]
    mcv: [0.3, [0.42, 0.42, 0.3, 0.3]]
  # The second MCV is the one whose bulk, as per_robust sees it, equals that of the first group.
  - {distribution: [[t5, normal]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.2656919380845]]}
  - {distribution: [[t5, normal]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.2565121219487]]}
  - {distribution: [[normal, t5]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.3387381666484]]}
  - {distribution: [[normal, t5]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.3508606116400]]}
  - {distribution: [[contaminated, normal]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.2203245372706]]}
  - {distribution: [[contaminated, normal]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.2132376155112]]}
  - {distribution: [[normal, contaminated]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.4085061771991]]}
  - {distribution: [[normal, contaminated]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.4220727632096]]}
  - {distribution: [[gamma, normal]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.2811507344477]]}
  - {distribution: [[gamma, normal]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.2968623815133]]}
  - {distribution: [[normal, gamma]], d: [1], sizes: [[20, 40]], mcv: [[0.3, 0.3188494612898]]}
  - {distribution: [[normal, gamma]], d: [3], sizes: [[20, 40]], mcv: [[0.3, 0.3029133800077]]}
