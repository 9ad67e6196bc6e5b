_target_: mcvsim.methods.wald_type.Interval
group: 1
variant: vn
interval: jackknife  # or asymptotic, normal
_about_:
  help: rejects if a group's jackknife interval misses its true MCV
