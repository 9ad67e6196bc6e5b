_target_: mcvsim.methods.competing.FeltzMiller
