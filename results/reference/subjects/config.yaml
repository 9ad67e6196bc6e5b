replications: 3000
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: subjects
title: Subjects with several rows
methods: [per_jackknife, per_of_rows, normal_subjects]
estimators: [jackknife]
estimands: [group]
parameters: [C, B]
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
- spread: [total]
  sizes: [8]
  rows: [10]
  icc: [0.7]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [total]
  sizes: [20]
  rows: [3]
  icc: [0.5]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [total]
  distribution: [t5]
  sizes:
  - [10, 25]
  rows: [2-8]
  icc: [0.5]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [total]
  distribution: [gamma_positive, gamma]
  sizes: [12]
  rows: [4]
  icc: [0.3]
  scale:
  - [3, 1, 2]
  mcv:
  - 0.1
  - [0.16, 0.1, 0.1]
- spread: [total]
  sizes:
  - [10, 25]
  rows: [5]
  icc:
  - [0.6, 0.1]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [within]
  sizes: [20]
  rows: [2]
  icc: [0.9]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [within]
  sizes: [5]
  rows: [5]
  icc: [0.9]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [within]
  distribution: [t5]
  sizes:
  - [15, 40]
  rows: [2]
  icc:
  - [0.95, 0.7]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [within]
  distribution: [gamma_positive, gamma]
  sizes: [12]
  rows: [2-4]
  icc: [0.9]
  scale:
  - [3, 1, 2]
  mcv:
  - 0.1
  - [0.16, 0.1, 0.1]
- spread: [within]
  sizes: [17]
  rows: [2]
  icc: [0.9]
  correlation: [0.9]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
- spread: [within]
  sizes: [3]
  rows: [10]
  icc: [0.9]
  correlation: [0.9]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
null_mcv: []
contrasts: {}
watch: []
layout:
  rows: [spread, distribution, sizes, rows, icc, correlation, mcv]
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
  per_of_rows: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: false}
  normal_subjects: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
    alternative: two-sided, estimator: normal}
estimator:
  jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
    variant: vn}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
  gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
