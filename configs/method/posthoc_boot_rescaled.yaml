like: posthoc_boot
rescale: true
_about_:
  help: as posthoc_boot, on groups brought to one scale
