_target_: mcvsim.inference.intervals.ratios.NormalRatio
