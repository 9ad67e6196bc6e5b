_target_: mcvsim.methods.wald_type.Wald
method: asymptotic
variant: vn
alternative: two-sided
_about_:
  help: the paper's asymptotic test; for hundreds of rows in each group
  trust: 130
