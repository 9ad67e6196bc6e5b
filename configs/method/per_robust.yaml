like: per
estimator: robust
_about_:
  help: permutation test of the MCV of the bulk, which outliers hardly move
  trust: 20
