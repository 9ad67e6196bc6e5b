_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: mcd
model: null  # a distribution's name; by default the scenario's, or normal on data
starts: null  # 150 in a simulation, 500 on data
_about_:
  help: Aerts and Haesbroeck's test with the robust reweighted MCD
  trust: 100
