_target_: mcvsim.methods.wald_type.MultipleContrasts
method: bootstrap
family: tukey  # dunnett, mean, or null for the rows of each hypothesis
variant: vn
