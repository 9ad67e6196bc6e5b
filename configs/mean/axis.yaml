_target_: mcvsim.generators.designs.axis
