_target_: mcvsim.methods.wald_type.Wald
method: permutation
variant: vn
alternative: two-sided
_about_:
  help: the paper's permutation test; for groups of like scale
  trust: 5
  caveat: needs groups that are alike in scale and shape
  posthoc: boot
