_target_: mcvsim.generators.positive.PositiveGamma
