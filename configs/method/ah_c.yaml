_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: classical
model: null  # a distribution's name; by default the scenario's, or normal on data
_about_:
  help: Aerts and Haesbroeck's test with the mean and covariance
  trust: 110
