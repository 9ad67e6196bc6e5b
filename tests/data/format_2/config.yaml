replications: 10
resamples: 39
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: format_2
title: null
methods: [per_jackknife, per_robust, feltz_miller]
estimators: [jackknife, robust]
grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
  sizes: null, scale: null, correlation: null, within: null, mcv: null}
axes:
  distribution.t5.df: [5, 10]
grids:
- distribution: [t5]
  d: [1]
  sizes: [8]
  mcv:
  - [0.3, 9]
  correlation: [0.5]
null_mcv: []
contrasts: {}
watch: []
layout:
  rows: null
  columns: null
  labels: {}
  x: null
  panels: null
  mcse: false
  caption: null
  label: null
pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
  encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
  skip_rows: null, keep_rows: null, hidden_rows: null}
method:
  per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: true}
  per_robust: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: robust}
  feltz_miller: {_target_: mcvsim.methods.competing.FeltzMiller}
estimator:
  jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
    variant: vn}
  robust: {_target_: mcvsim.methods.estimators.OfTheBulk, variant: vn}
distribution:
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.1.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
