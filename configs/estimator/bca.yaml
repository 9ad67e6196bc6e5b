_target_: mcvsim.inference.intervals.bootstrap.Bca
variant: vn
_about_:
  help: Efron's bias-corrected and accelerated bootstrap
