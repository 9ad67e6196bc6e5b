_target_: mcvsim.inference.intervals.runs.Repeatability
