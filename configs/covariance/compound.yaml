_target_: mcvsim.generators.designs.compound_symmetry
rho: 0.5
