replications: 1000
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: posthoc
title: All pairs of four groups, of which the first differs in scale and, for a power,
  in its MCV
methods: [posthoc_jackknife, posthoc_boot_rescaled, posthoc_asy]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: [normal, t5]
  k: null
  d: [1, 5]
  mean: null
  covariance: null
  variant: null
  sizes: [10, 20, 40, 80]
  scale:
  - [3, 1, 1, 1]
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null
  mcv:
  - 0.2
  - [0.32, 0.2, 0.2, 0.2]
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
  posthoc_jackknife: {_target_: mcvsim.methods.wald_type.MultipleContrasts, method: permutation,
    family: tukey, variant: vn, estimator: jackknife, paired: true}
  posthoc_boot_rescaled: {_target_: mcvsim.methods.wald_type.MultipleContrasts, method: bootstrap,
    family: tukey, variant: vn, rescale: true}
  posthoc_asy: {_target_: mcvsim.methods.wald_type.MultipleContrasts, method: asymptotic,
    family: tukey, variant: vn}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
