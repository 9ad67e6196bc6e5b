_target_: mcvsim.inference.intervals.runs.Satterthwaite
_about_:
  help: the laboratories' interval for runs of replicates
