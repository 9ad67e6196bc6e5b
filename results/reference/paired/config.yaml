replications: 2000
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: paired
title: Repeated measures, with and without a factor between subjects
methods: [per_jackknife, per_unpaired]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, t5]
  k: null
  d: null
  mean: null
  covariance: null
  variant: null
  sizes: null
  scale: null
  correlation: [0, 0.5, 0.8]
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
- k: [2]
  d: [1]
  sizes: [15, 30]
  scale:
  - [1, 2]
  mcv:
  - 0.3
  - [0.42, 0.3]
- k: [3]
  d: [3]
  sizes: [30]
  scale:
  - [1, 2, 3]
  mcv:
  - 0.3
  - [0.42, 0.3, 0.3]
- k:
  - [2, 3]
  within: [1]
  d: [1, 3]
  sizes:
  - [20, 20, 20, 30, 30, 30]
  scale:
  - [1, 2, 3, 2, 4, 6]
  mcv:
  - 0.3
  - [0.42, 0.3, 0.3, 0.42, 0.3, 0.3]
  - [0.42, 0.42, 0.42, 0.3, 0.3, 0.3]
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
  per_unpaired: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: false}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
