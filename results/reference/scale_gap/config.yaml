replications: 4000
resamples: 499
alpha: 0.05
seed: 1
stop_above: 0.05
bold: binomial
report: false
name: scale_gap
title: How large a difference in scale the plain permutation test tolerates
methods: [per]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, t5]
  k: null
  d: [1, 5]
  mean: null
  covariance: null
  variant: null
  sizes:
  - 20
  - [35, 45]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv: null
  pattern: null
  effect: null
patterns: {}
axes: {}
grids:
- mcv: [0.1]
  scale:
  - [1, 1]
  - [1.025, 1]
  - [1.051, 1]
  - [1.078, 1]
  - [1.105, 1]
  - [1.162, 1]
  - [1.221, 1]
- mcv: [0.5, 2]
  scale:
  - [1, 1]
  - [1.133, 1]
  - [1.284, 1]
  - [1.455, 1]
  - [1.649, 1]
  - [2.117, 1]
  - [2.718, 1]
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
  per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
