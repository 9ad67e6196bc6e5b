_target_: mcvsim.generators.designs.autoregressive
rho: 0.5
