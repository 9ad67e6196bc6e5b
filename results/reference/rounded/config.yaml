replications: 10000
resamples: 1000
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: rounded
title: Two small groups whose readings are rounded to one standard deviation
methods: [per_jackknife, per_rescaled]
estimators: []
estimands: [group]
parameters: [C]
against: null
grid:
  distribution: [rounded, rounded_between]
  k: null
  d: [1]
  mean: null
  covariance: null
  variant: null
  sizes:
  - 4
  - 5
  - 6
  - [4, 10]
  - 10
  - 20
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv: [0.05]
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
  per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: true}
  per_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, rescale: true}
estimator: {}
distribution:
  rounded: {_target_: mcvsim.generators.rounded.Rounded, step: 1.0, offset: 0.0}
  rounded_between: {_target_: mcvsim.generators.rounded.Rounded, step: 1.0, offset: 0.5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
