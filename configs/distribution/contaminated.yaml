_target_: mcvsim.generators.distributions.Contaminated
fraction: 0.05
spread: 5
shift: 0
