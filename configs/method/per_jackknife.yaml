like: per
estimator: jackknife
_about_:
  help: permutation test with jackknife estimates; the first choice
  trust: 1
  posthoc: per_jackknife
  fallback: per_rescaled
