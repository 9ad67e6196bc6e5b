_target_: mcvsim.methods.competing.Mslr
_about_:
  help: Krishnamoorthy and Lee's test for one normal variable
  trust: 70
