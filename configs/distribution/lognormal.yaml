_target_: mcvsim.generators.distributions.Lognormal
sigma: 0.5
