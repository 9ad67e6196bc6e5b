_target_: mcvsim.inference.intervals.bootstrap.Percentile
variant: vn
_about_:
  help: Efron's percentile bootstrap
