_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: semiparametric
