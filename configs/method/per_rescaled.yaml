like: per
rescale: true
_about_:
  help: Ditzhaus and Smaga's permutation test, on groups brought to one scale
  trust: 30
