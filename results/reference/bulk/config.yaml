replications: 2000
resamples: 199
alpha: 0.05
seed: 1
stop_above: null
bold: binomial
report: false
name: bulk
title: The robust test in a factorial design, and for groups that differ in shape
methods: [per_robust, per_jackknife]
estimators: []
estimands: [group]
parameters: [C, B]
against: null
grid:
  distribution: null
  k: null
  d: [1, 3]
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
- k:
  - [2, 2]
  distribution: [normal, t5, gamma, contaminated]
  sizes:
  - [20, 30, 25, 40]
  scale:
  - [1, 2, 3, 6]
  mcv:
  - 0.3
  - [0.42, 0.42, 0.3, 0.3]
- distribution:
  - [t5, normal]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2656919380845]
- distribution:
  - [t5, normal]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2565121219487]
- distribution:
  - [normal, t5]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.3387381666484]
- distribution:
  - [normal, t5]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.35086061164]
- distribution:
  - [contaminated, normal]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2203245372706]
- distribution:
  - [contaminated, normal]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2132376155112]
- distribution:
  - [normal, contaminated]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.4085061771991]
- distribution:
  - [normal, contaminated]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.4220727632096]
- distribution:
  - [gamma, normal]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2811507344477]
- distribution:
  - [gamma, normal]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.2968623815133]
- distribution:
  - [normal, gamma]
  d: [1]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.3188494612898]
- distribution:
  - [normal, gamma]
  d: [3]
  sizes:
  - [20, 40]
  mcv:
  - [0.3, 0.3029133800077]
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
  per_robust: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: robust}
  per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
    alternative: two-sided, estimator: jackknife, paired: true}
estimator: {}
distribution:
  normal: {_target_: mcvsim.generators.distributions.Normal}
  t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
  gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
  contaminated: {_target_: mcvsim.generators.distributions.Contaminated, fraction: 0.05,
    spread: 5, shift: 0}
mean:
  diagonal: {_target_: mcvsim.generators.designs.diagonal}
covariance:
  identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
