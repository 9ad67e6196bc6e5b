replications: 10
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: format_4
title: null
methods: [per_jackknife, bennett, gap]
estimators: [jackknife, vangel, bca, mad]
estimands: [group, ratio]
parameters: [C]
against: null
grid:
  distribution: [gamma_positive]
  k: null
  d: [1]
  mean: null
  covariance: null
  variant: null
  sizes: [12]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.2
  - [0.2, 0.5]
axes: {}
grids: []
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
  skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
  spread: null, replicates: null}
method:
  per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: true}
  bennett: {_target_: mcvsim.methods.mckay_tests.Bennett}
  gap: {_target_: own.first}
estimator:
  jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
    variant: vn}
  vangel: {_target_: mcvsim.inference.intervals.closed_form.Vangel}
  bca: {_target_: mcvsim.inference.intervals.bootstrap.Bca, variant: vn}
  mad: {_target_: own.mad, truth: own.mad}
distribution:
  gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.3.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
