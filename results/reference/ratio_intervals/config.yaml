replications: 3000
resamples: 999
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: ratio_intervals
title: All intervals for the ratio of two CVs
methods: []
estimators: [jackknife, classical, exact_normal, miller, mckay, vangel, generalized,
  lncvr, percentile, bca, bootstrap_t, lognormal]
estimands: [ratio]
parameters: [C]
against: null
grid:
  distribution: [normal, t5, gamma_positive, lognormal_positive]
  k: null
  d: [1]
  mean: null
  covariance: null
  variant: null
  sizes: [15, 50]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.1
  - [0.2, 0.1]
  - [1, 0.2]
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
  jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
    variant: vn}
  classical: {_target_: mcvsim.methods.estimators.WithInterval, interval: asymptotic,
    variant: vn}
  exact_normal: {_target_: mcvsim.methods.estimators.WithInterval, interval: normal,
    variant: vn}
  miller: {_target_: mcvsim.inference.intervals.closed_form.Miller}
  mckay: {_target_: mcvsim.inference.intervals.closed_form.McKay}
  vangel: {_target_: mcvsim.inference.intervals.closed_form.Vangel}
  generalized: {_target_: mcvsim.inference.intervals.generalized.Generalized}
  lncvr: {_target_: mcvsim.inference.intervals.closed_form.LnCvr}
  percentile: {_target_: mcvsim.inference.intervals.bootstrap.Percentile, variant: vn}
  bca: {_target_: mcvsim.inference.intervals.bootstrap.Bca, variant: vn}
  bootstrap_t: {_target_: mcvsim.inference.intervals.bootstrap.BootstrapT, variant: vn}
  lognormal: {_target_: mcvsim.inference.intervals.closed_form.Lognormal}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
  lognormal_positive: {_target_: mcvsim.generators.positive.PositiveLognormal}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
