replications: 10000
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: hard_nulls
title: Null hypotheses that are hard to hold, with the first MCV also multiplied and
  divided by 1.6
methods: [per_jackknife, per_rescaled, per, asy]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
  sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
  icc: null, mcv: null, pattern: null, effect: null}
patterns: {}
axes: {}
grids:
- distribution:
  - normal
  - t5
  - gamma
  - pe2
  - [t5, pe2]
  - [pe2, t5]
  - [lognormal, normal]
  - [gamma, normal]
  d: [1, 5]
  sizes:
  - [20, 40]
  scale:
  - [3, 1]
  mcv:
  - 0.3
  - [0.48, 0.3]
  - [0.1875, 0.3]
- distribution: [normal, gamma, t5]
  d: [1]
  sizes:
  - [10, 10, 10]
  scale:
  - [3, 1, 1]
  mcv:
  - 0.2
  - [0.32, 0.2, 0.2]
  - [0.125, 0.2, 0.2]
- distribution: [normal]
  d: [1]
  sizes:
  - [6, 6]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
  - [0.0625, 0.1]
- distribution: [normal]
  d: [1]
  sizes:
  - [20, 20]
  scale:
  - [3, 1]
  mcv:
  - 2
  - [3.2, 2]
  - [1.25, 2]
- distribution: [normal]
  d: [10]
  sizes:
  - [35, 45, 40, 50]
  scale:
  - [3, 1, 1, 1]
  mcv:
  - 1
  - [1.6, 1, 1, 1]
  - [0.625, 1, 1, 1]
- distribution: [t5]
  d: [10]
  sizes:
  - [20, 60]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
  - [0.0625, 0.1]
- distribution:
  - [t5, pe2]
  d: [5]
  sizes:
  - [80, 160]
  mcv:
  - 0.3
  - [0.48, 0.3]
  - [0.1875, 0.3]
- distribution:
  - [t5, normal]
  d: [1]
  sizes:
  - [80, 160]
  mcv:
  - 0.3
  - [0.48, 0.3]
  - [0.1875, 0.3]
- distribution: [normal]
  d: [5]
  sizes:
  - [12, 12]
  scale:
  - [3, 1]
  mcv:
  - 0.1
  - [0.16, 0.1]
  - [0.0625, 0.1]
- distribution: [lognormal]
  d: [1]
  sizes:
  - [15, 15, 15, 15, 15, 15]
  scale:
  - [3, 1, 1, 1, 1, 1]
  mcv:
  - 0.5
  - [0.8, 0.5, 0.5, 0.5, 0.5, 0.5]
  - [0.3125, 0.5, 0.5, 0.5, 0.5, 0.5]
null_mcv: []
contrasts: {}
watch: []
layout:
  rows: [kind, sizes, distribution, d, mcv]
  columns: [method, parameter]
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
  per_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, rescale: true}
  per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided}
  asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
    alternative: two-sided}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
  pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
  lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
