like: interval
interval: asymptotic
_about_:
  help: rejects if a group's asymptotic interval misses its true MCV
