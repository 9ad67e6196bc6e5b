replications: 4000
resamples: 1000
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: table4
title: Powers for groups of unequal size, when the first group differs
methods: [per, per_rescaled]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal]
  k: null
  d: [5]
  mean: [diagonal]
  covariance: null
  variant: null
  sizes: null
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
- k: [2]
  sizes:
  - [35, 45]
  mcv:
  - [0.07, 0.1]
  - [0.13, 0.1]
  - [0.5, 1]
  - [1.5, 1]
- k: [4]
  sizes:
  - [35, 45, 40, 50]
  mcv:
  - [0.07, 0.1, 0.1, 0.1]
  - [0.13, 0.1, 0.1, 0.1]
  - [0.5, 1, 1, 1]
  - [1.5, 1, 1, 1]
null_mcv: [0.1, 1]
contrasts: {}
watch: []
layout:
  rows: [distribution, k, d, method]
  columns: [mcv, parameter]
  measures: null
  digits: null
  proportions: false
  where: {}
  alpha: null
  mcse: false
  notes: true
  labels:
    mcv: {0.07 0.1: '(0.07, 0.1)', 0.13 0.1: '(0.13, 0.1)', 0.5 1: '(0.5, 1)', 1.5 1: '(1.5,
        1)', 0.07 0.1 0.1 0.1: '(0.07, 0.1)', 0.13 0.1 0.1 0.1: '(0.13, 0.1)', 0.5 1 1 1: '(0.5,
        1)', 1.5 1 1 1: '(1.5, 1)'}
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
  per_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, rescale: true}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
