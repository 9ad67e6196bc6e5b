_target_: mcvsim.generators.distributions.Contaminated
fraction: 0.05
spread: 1
shift: 8
