replications: 5
resamples: 1000
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: custom
title: null
methods: [asy]
estimators: []
grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
  sizes: null, scale: null, correlation: null, within: null, mcv: null}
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
  skip_rows: null, keep_rows: null, hidden_rows: null}
method:
  asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
    alternative: two-sided}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.1.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
