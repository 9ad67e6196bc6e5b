_target_: mcvsim.methods.wald_type.Wald
method: bootstrap
variant: vn
alternative: two-sided
_about_:
  help: the pooled bootstrap; for groups of like scale
  trust: 60
