_target_: mcvsim.methods.competing.FeltzMiller
_about_:
  help: Feltz and Miller's test for one normal variable
  trust: 80
