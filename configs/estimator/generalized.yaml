_target_: mcvsim.inference.intervals.generalized.Generalized
_about_:
  help: Tian's generalized interval for one normal variable
