replications: 2000
resamples: 499
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: outliers
title: Five per cent outliers, spread wide or shifted, in one group or both
methods: [asy, per, per_rescaled, per_jackknife, per_robust, ah_c, ah_sp, ah_r, ah_s]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution:
  - normal
  - contaminated
  - shifted
  - [contaminated, normal]
  k: null
  d: [2, 5]
  mean: null
  covariance: null
  variant: null
  sizes: [30, 100]
  scale: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.3
  - [0.4, 0.3]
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
  per_robust: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: robust}
  ah_c:
    _target_: mcvsim.methods.competing.AertsHaesbroeck
    estimator: classical
    model: {_target_: mcvsim.generators.distributions.Normal}
  ah_sp: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: semiparametric}
  ah_r:
    _target_: mcvsim.methods.competing.AertsHaesbroeck
    estimator: mcd
    model: {_target_: mcvsim.generators.distributions.Normal}
    starts: null
  ah_s:
    _target_: mcvsim.methods.competing.AertsHaesbroeck
    estimator: s
    model: {_target_: mcvsim.generators.distributions.Normal}
    starts: null
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  contaminated: {_target_: mcvsim.generators.distributions.Contaminated, fraction: 0.05,
    spread: 5, shift: 0}
  shifted: {_target_: mcvsim.generators.distributions.Contaminated, fraction: 0.05,
    spread: 1, shift: 8}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
