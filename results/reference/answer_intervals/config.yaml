replications: 3000
resamples: 499
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: answer_intervals
title: Every interval that mcvsim test can show, on rounded and skewed data and on
  runs of replicates
methods: []
estimators: [jackknife, classical, exact_normal, miller, mckay, vangel, generalized,
  percentile, bca, bootstrap_t, lognormal, normal_ratio, pooled, graybill_wang, satterthwaite]
estimands: [group, ratio]
parameters: [C]
against: null
grid:
  distribution: null
  k: null
  d: [1]
  mean: null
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
- distribution:
  - [rounded, rounded_between]
  sizes: [3, 4, 5, 7, 10]
  mcv: [0.03]
- distribution: [normal]
  sizes: [30]
  mcv: [0.1]
- distribution: [normal]
  sizes: [15]
  mcv:
  - [0.2, 0.1]
- distribution: [gamma_positive]
  sizes: [30]
  mcv:
  - [1, 0.5]
- distribution: [lognormal_positive]
  sizes: [40]
  mcv:
  - [1, 0.2]
- distribution: [lognormal_positive]
  sizes: [15]
  mcv:
  - [1, 0.5]
- distribution: [t5]
  sizes: [100]
  mcv:
  - [0.3, 0.2]
- spread: [total]
  sizes:
  - [5, 3]
  rows: [5]
  icc: [0.1, 0.4, 0.8]
  mcv: [0.03]
- spread: [total]
  sizes:
  - [20, 5]
  rows:
  - [4, 2-8]
  icc: [0.4]
  mcv: [0.03]
- spread: [total]
  sizes:
  - [30, 10]
  rows:
  - [2, 20]
  icc: [0.95]
  mcv: [0.31]
- spread: [within]
  sizes:
  - [5, 30]
  rows:
  - [5, 2]
  mcv: [0.03]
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
  percentile: {_target_: mcvsim.inference.intervals.bootstrap.Percentile, variant: vn}
  bca: {_target_: mcvsim.inference.intervals.bootstrap.Bca, variant: vn}
  bootstrap_t: {_target_: mcvsim.inference.intervals.bootstrap.BootstrapT, variant: vn}
  lognormal: {_target_: mcvsim.inference.intervals.closed_form.Lognormal}
  normal_ratio: {_target_: mcvsim.inference.intervals.ratios.NormalRatio}
  pooled: {_target_: mcvsim.inference.intervals.runs.Repeatability}
  graybill_wang: {_target_: mcvsim.inference.intervals.runs.GraybillWang}
  satterthwaite: {_target_: mcvsim.inference.intervals.runs.Satterthwaite}
distribution:
  rounded: {_target_: mcvsim.generators.rounded.Rounded, step: 1.0, offset: 0.0}
  rounded_between: {_target_: mcvsim.generators.rounded.Rounded, step: 1.0, offset: 0.5}
  normal: {_target_: mcvsim.generators.distributions.Normal}
  gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
  lognormal_positive: {_target_: mcvsim.generators.positive.PositiveLognormal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
