_target_: mcvsim.methods.competing.FeltzMiller
_about_:
  help: Feltz and Miller's test for one normal variable
  trust: 8
  caveat: assumes normal data, and rejects far too often if the tails are heavier
  normal: true
