_target_: mcvsim.methods.competing.AertsHaesbroeck
estimator: classical
model: null  # a distribution's name; by default the scenario's, or normal on data
