_target_: mcvsim.methods.wald_type.Wald
method: asymptotic
variant: vn
alternative: two-sided
