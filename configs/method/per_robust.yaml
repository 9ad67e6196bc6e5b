like: per
estimator: robust
_about_:
  help: permutation test of the MCV of the bulk, which outliers hardly move
  trust: 2
  caveat: compares the bulk of each group, not its MCV with all rows, and needs groups that are alike in shape
  bulk: true
