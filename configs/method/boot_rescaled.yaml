like: boot
rescale: true
_about_:
  help: the pooled bootstrap, on groups brought to one scale
  trust: 40
