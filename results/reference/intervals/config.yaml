replications: 5000
resamples: 1000
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: intervals
title: Bias of the estimates, and coverage of their 95% intervals
methods: []
estimators: [classical, jackknife, robust]
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, t5, gamma]
  k: [1]
  d: [1, 4]
  mean: null
  covariance: null
  variant: null
  sizes: [10, 20, 50, 100]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv: [0.3]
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
method: {}
estimator:
  classical: {_target_: mcvsim.methods.estimators.WithInterval, interval: asymptotic,
    variant: vn}
  jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
    variant: vn}
  robust: {_target_: mcvsim.methods.estimators.OfTheBulk, variant: vn}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
