_target_: mcvsim.inference.intervals.closed_form.McKay
_about_:
  help: McKay's approximation for one normal variable
