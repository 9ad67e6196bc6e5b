_target_: mcvsim.generators.distributions.PowerExponential
beta: 2
