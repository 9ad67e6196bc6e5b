_target_: mcvsim.generators.rounded.Rounded
step: 1.0    # the unit of rounding, in standard deviations
offset: 0.0  # of the mean from a possible reading, in steps
