replications: 12
resamples: 99
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: custom
title: null
methods: [asy, per, boot_rescaled, ah_r, ah_s, flaky]
grid:
  distribution:
  - [t5, pe05]
  k: null
  d: [2]
  mean: null
  covariance: null
  variant: null
  sizes: null
  scale: null
  mcv:
  - 0.3
  - [0.3, 0.5]
grids: []
null_mcv: []
contrasts: {}
layout:
  rows: null
  columns: null
  labels: {}
method:
  asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
    alternative: two-sided}
  per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided}
  boot_rescaled: {_target_: mcvsim.methods.wald_type.Wald, method: bootstrap, variant: vn,
    alternative: two-sided, rescale: true}
  ah_r: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: mcd, model: null,
    starts: null}
  ah_s: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: s, model: null,
    starts: null}
  flaky: {_target_: flaky.test}
distribution:
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.0.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
