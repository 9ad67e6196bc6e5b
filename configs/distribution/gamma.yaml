_target_: mcvsim.generators.distributions.Gamma
shape: 2
