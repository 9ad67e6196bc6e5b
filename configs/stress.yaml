# `mcvsim stress`. A study's file overrides these keys. Reference: docs/tutorials/worst-case.md
defaults:
  - common
  - backend: local
  - _self_
  - study: custom

methods: null         # [per_jackknife], unless there are estimators
estimators: []
estimands: [group]
parameters: [C, B]
contrasts: {}
watch: []
replications: 10000   # of each figure that is stated; the search uses a fiftieth to a fifth of that
resamples: 199
stop_above: ${alpha}

space:                # null stands for the default named beside it
  scenarios: 300      # drawn at random; the search then tries 0.8 times as many near the worst of them
  k: null             # [2, 2, 3, 4, 6], or crossed as [[2, 3]]; 1 for a group's interval, and 2 for a ratio
  d: [1, 1, 2, 5]
  distribution: null  # [normal, t5, pe2, pe05, gamma, lognormal, gamma_positive, lognormal_positive, weibull]
  one_distribution: false  # true gives all groups the same
  sizes: null         # these three are ranges: [max(8, 2d + 4), 150]
  mcv: null           # [0.05, 1 / sqrt(d)]
  scale: [1, 10]
  mean: null          # the other keys of a grid are lists, from which one entry is drawn for all groups
  covariance: null
  variant: null
  correlation: null
  within: null
  spread: null
  rows: null
  icc: null

method: {}
estimator: {}
distribution: {}
mean: {}
covariance: {}
