_target_: mcvsim.methods.estimators.OfTheBulk
variant: vn
