_target_: mcvsim.methods.plain.PlainWald
_about_:
  help: the same test as per, in plain NumPy for reading; very slow
  trust: 55
