_target_: mcvsim.inference.intervals.closed_form.Lognormal
_about_:
  help: exact for one lognormal variable
