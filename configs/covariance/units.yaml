_target_: mcvsim.generators.designs.units
ratio: 10
rho: 0
