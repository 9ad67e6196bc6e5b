_target_: mcvsim.inference.intervals.closed_form.Miller
_about_:
  help: Miller's Wald interval for one normal variable
