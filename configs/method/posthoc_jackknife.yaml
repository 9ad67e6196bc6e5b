like: posthoc_boot
method: permutation
estimator: jackknife
paired: true  # false ignores that a scenario's groups are paired
_about_:
  help: rejects if any ratio of MCVs differs from 1, by jackknife and permutation
