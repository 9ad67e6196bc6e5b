replications: 2000
resamples: 499
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: variants
title: The four variants of the MCV under the rescaled permutation test
methods: [vn, vv, rr, az]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, t5]
  k: null
  d: [3, 8]
  mean: null
  covariance:
  - identity
  - ar1
  - units
  - [compound, identity]
  variant: null
  sizes: [30]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.3
  - [0.4, 0.3]
  pattern: null
  effect: null
patterns: {}
axes: {}
grids: []
null_mcv: []
contrasts: {}
watch: []
layout:
  rows: null
  columns: null
  measures: null
  digits: null
  proportions: false
  where: {}
  alpha: null
  mcse: false
  notes: true
  labels: {}
  caption: null
  label: null
  x: null
  panels: null
tables: {}
figures: {}
pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
  encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
  skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
  spread: null, replicates: null}
method:
  vn: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, rescale: true}
  vv: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vv,
    alternative: two-sided, rescale: true}
  rr: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: rr,
    alternative: two-sided, rescale: true}
  az: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: az,
    alternative: two-sided, rescale: true}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
  ar1: {_target_: mcvsim.generators.designs.autoregressive, rho: 0.5}
  units: {_target_: mcvsim.generators.designs.units, ratio: 10, rho: 0}
  compound: {_target_: mcvsim.generators.designs.compound_symmetry, rho: 0.5}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
