_target_: mcvsim.methods.estimators.WithInterval
interval: asymptotic
variant: vn
