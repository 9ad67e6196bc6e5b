like: per
rescale: true
_about_:
  help: the paper's permutation test, on groups brought to one scale
  trust: 3
  caveat: can reject too often if groups are small and skewed, or differ in their tails
  posthoc: boot_rescaled
