_target_: mcvsim.generators.distributions.StudentT
df: 5
