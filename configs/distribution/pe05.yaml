_target_: mcvsim.generators.distributions.PowerExponential
beta: 0.5
