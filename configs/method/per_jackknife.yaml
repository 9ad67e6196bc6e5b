like: per
estimator: jackknife
paired: true  # false ignores that a scenario's groups are paired
_about_:
  help: permutation test with jackknife estimates; the first choice
  trust: 10
