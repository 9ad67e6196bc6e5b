_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: semiparametric
_about_:
  help: Aerts and Haesbroeck's test with an estimated kurtosis
  trust: 120
