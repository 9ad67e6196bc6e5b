_target_: mcvsim.generators.designs.identity
