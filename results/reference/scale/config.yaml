replications: 2000
resamples: 499
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: scale
title: Groups that differ in scale
methods: [asy, per, per_rescaled, per_jackknife, boot, boot_rescaled]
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
  sizes: [20]
  scale:
  - [1, 1]
  - [1.2, 1]
  - [1.5, 1]
  - [2, 1]
  - [5, 1]
  - [10, 1]
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.1
  - [0.15, 0.1]
  - 0.5
  - [0.75, 0.5]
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
  asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
    alternative: two-sided}
  per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided}
  per_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, rescale: true}
  per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: true}
  boot: {_target_: mcvsim.methods.wald_type.Wald, method: bootstrap, variant: vn,
    alternative: two-sided}
  boot_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: bootstrap, variant: vn,
    alternative: two-sided, rescale: true}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
