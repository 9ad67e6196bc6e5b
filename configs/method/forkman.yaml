_target_: mcvsim.methods.mckay_tests.Forkman
_about_:
  help: Forkman's F test for two groups of one normal variable
  trust: 83
