# `mcvsim run`. A study's file overrides these keys. Reference: docs/studies.md
defaults:
  - common
  - backend: local
  - _self_
  - study: custom
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

name: null          # the study's file name
title: null
methods: [asy, per]

# Scenarios are the product of these lists; null stands for the default named beside it.
grid:
  distribution: null  # [normal]
  k: null             # groups, or levels of crossed factors as [[2, 4]]; follows entries given per group, else [2]
  d: null             # [3]
  mean: null          # [diagonal]
  covariance: null    # [identity]
  variant: null       # [vn]: the variant in which `mcv` is meant
  sizes: null         # [30]
  scale: null         # [1]
  mcv: null           # [0.3]
grids: []           # several grids to join; `grid` holds what they share
null_mcv: []        # equal MCVs to simulate beside the grid, only to judge its powers
contrasts: {}       # name: matrix. These replace the layout's own hypotheses

layout:
  rows: null
  columns: null
  labels: {}

# Settings by name, laid over the files in the folders of the same names.
method: {}
distribution: {}
mean: {}
covariance: {}
