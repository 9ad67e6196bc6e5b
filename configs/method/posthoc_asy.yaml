_target_: mcvsim.methods.wald_type.MultipleContrasts
method: asymptotic
family: tukey  # dunnett, mean, or null for the rows of each hypothesis
variant: vn
