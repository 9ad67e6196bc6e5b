# @package _global_
title: The four variants of the MCV under the rescaled permutation test
methods: [vn, vv, rr, az]
replications: 2000
resamples: 499
grid:
  distribution: [normal, t5]
  d: [3, 8]
  # In the last entry equal Voinov-Nikulin MCVs are unequal in other variants.
  covariance: [identity, ar1, units, [compound, identity]]
  sizes: [30]
  mcv: [0.3, [0.4, 0.3]]
method:
  vn: {like: per_rescaled, variant: vn}
  vv: {like: per_rescaled, variant: vv}
  rr: {like: per_rescaled, variant: rr}
  az: {like: per_rescaled, variant: az}
