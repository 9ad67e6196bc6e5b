# @package _global_
title: Two small groups whose readings are rounded to one standard deviation
methods: [per_jackknife, per_rescaled]
parameters: [C]
replications: 10000
distribution:
  rounded_between: {like: rounded, offset: 0.5}
grid:
  distribution: [rounded, rounded_between]
  d: [1]
  sizes: [4, 5, 6, [4, 10], 10, 20]
  mcv: [0.05]
