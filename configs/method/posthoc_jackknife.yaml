like: posthoc_boot
method: permutation
estimator: jackknife
_about_:
  help: rejects if any ratio of MCVs differs from 1, by jackknife and permutation
