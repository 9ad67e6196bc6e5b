like: boot
rescale: true
_about_:
  help: the pooled bootstrap, on groups brought to one scale
  trust: 4
  caveat: can reject too often if groups are small and skewed, or differ in their tails
  posthoc: boot_rescaled
