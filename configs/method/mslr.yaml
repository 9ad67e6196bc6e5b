_target_: mcvsim.methods.competing.Mslr
_about_:
  help: Krishnamoorthy and Lee's test for one normal variable
  trust: 7
  caveat: assumes normal data, and rejects far too often if the tails are heavier
  normal: true
