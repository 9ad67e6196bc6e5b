_target_: mcvsim.methods.wald_type.MultipleContrasts
method: bootstrap
family: tukey  # dunnett, mean, or null for the rows of each hypothesis
variant: vn
_about_:
  help: rejects if any multiple contrast does, by the pooled bootstrap
