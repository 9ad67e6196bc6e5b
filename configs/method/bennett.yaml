_target_: mcvsim.methods.mckay_tests.Bennett
_about_:
  help: Bennett's test for one normal variable
  trust: 86
