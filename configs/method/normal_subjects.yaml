like: asy
estimator: normal
_about_:
  help: normal-theory test for subjects with several rows; for too few subjects to permute
  trust: 15
  caveat: assumes normal data and one CV for all subjects of a group, and rejects too often otherwise
  posthoc: normal_subjects
  few_subjects: true
