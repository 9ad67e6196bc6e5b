like: per
rescale: true
_about_:
  help: the paper's permutation test, on groups brought to one scale
  trust: 30
