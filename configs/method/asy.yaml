_target_: mcvsim.methods.wald_type.Wald
method: asymptotic
variant: vn
alternative: two-sided
_about_:
  help: Ditzhaus and Smaga's asymptotic test; for hundreds of rows in each group
  trust: 130
