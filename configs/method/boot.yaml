_target_: mcvsim.methods.wald_type.Wald
method: bootstrap
variant: vn
alternative: two-sided
