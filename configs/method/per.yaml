_target_: mcvsim.methods.wald_type.Wald
method: permutation
variant: vn
alternative: two-sided
