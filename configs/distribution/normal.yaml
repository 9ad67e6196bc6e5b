_target_: mcvsim.generators.distributions.Normal
