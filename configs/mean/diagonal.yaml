_target_: mcvsim.generators.designs.diagonal
