_target_: mcvsim.inference.intervals.bootstrap.BootstrapT
variant: vn
_about_:
  help: the studentized bootstrap of ln C
