# `mcvsim run`. A study's file overrides these keys. Reference: docs/studies.md
defaults:
  - common
  - backend: local
  - _self_
  - study: custom

name: null          # the study's file name
title: null
methods: [asy, per]
estimators: []
estimands: [group]  # of the estimators: also ratio, difference, common
parameters: [C, B]  # those that the tables, figures and sentences show
against: null       # a published table to audit the results against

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
  correlation: null   # between a subject's occasions, for paired data; by default groups are independent
  within: null        # how many of the last factors vary within subjects; by default all
  spread: null        # within or total, if subjects have several rows; `sizes` then counts subjects
  rows: null          # [2] for each subject, or a range as 2-8
  icc: null           # [0.5]: the share of the variance that lies between subjects
  mcv: null           # [0.3], or that of a literal mean or of the pilot data
  pattern: null       # names under `patterns`; group i then has the MCV mcv × effect ^ (the pattern's entry i)
  effect: null        # the factors by which a pattern departs from mcv; 1 gives the null scenario
patterns: {}        # name: one exponent for each group, as last: [0, 0, 1]
axes: {}            # settings to vary, as distribution.t5.df: [3, 5, 10]
grids: []           # several grids to join; `grid` holds what they share
null_mcv: []        # equal MCVs to simulate beside the grid, only to judge its powers
contrasts: {}       # name: matrix. These replace the layout's own hypotheses
watch: []           # files that your own code reads: a change in one recomputes its results

layout:             # of the usual tables and figures. Reference: docs/tables.md
  rows: null
  columns: null
  measures: null    # as [coverage, width], or [coverage (width)] for one behind the other
  digits: null      # decimals: one number, or one for each measure
  proportions: false  # true prints 0.948 for 94.8%
  where: {}         # key: the values to keep
  alpha: null       # several levels side by side, as [0.01, 0.05]
  mcse: false       # true adds Monte Carlo errors
  notes: true
  labels: {}
  caption: null     # with either of these, the LaTeX table is a float
  label: null
  x: null           # of the figures; by default what varies most
  panels: null
tables: {}          # name: a further table, with the keys of `layout`
figures: {}         # name: a further figure, with measure, x, panels, where, alpha, proportions, labels and caption

pilot:              # real data whose groups are resampled
  file: null
  response: null
  factor: null
  groups: null      # this key and those below are the flags of `mcvsim test`
  where: null
  sheet: null
  encoding: null
  delimiter: null
  decimal: null
  missing: null
  fill_down: null
  skip_rows: null
  keep_rows: null
  hidden_rows: null
  subject: null
  paired: null
  spread: null
  replicates: null

# Settings by name, laid over the files in the folders of the same names.
method: {}
estimator: {}
distribution: {}
mean: {}
covariance: {}
