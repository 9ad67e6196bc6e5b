replications: 2000
resamples: 499
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: univariate
title: One variable, against the normal-theory tests
methods: [asy, per, per_rescaled, per_jackknife, feltz_miller, mslr]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, pe2, t5, gamma]
  k: null
  d: [1]
  mean: null
  covariance: null
  variant: null
  sizes: [10, 30]
  scale:
  - 1
  - [3, 1, 1]
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - [0.2, 0.2, 0.2]
  - [0.3, 0.2, 0.2]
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
  feltz_miller: {_target_: mcvsim.methods.competing.FeltzMiller}
  mslr: {_target_: mcvsim.methods.competing.Mslr}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
