_target_: mcvsim.inference.intervals.closed_form.Vangel
_about_:
  help: Vangel's modification of McKay's interval
