_target_: mcvsim.generators.positive.PositiveLognormal
