_target_: mcvsim.methods.wald_type.Wald
method: permutation
variant: vn
alternative: two-sided
_about_:
  help: Ditzhaus and Smaga's permutation test; for groups of like scale
  trust: 50
