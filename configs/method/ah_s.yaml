_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: s
model: null  # a distribution's name; by default the scenario's, or normal on data
starts: null  # 20 in a simulation, 50 on data
_about_:
  help: Aerts and Haesbroeck's test with the robust S-estimator
  trust: 90
