like: asy
estimator: normal
_about_:
  help: normal-theory test for subjects with several rows; for too few subjects to permute
  trust: 150
