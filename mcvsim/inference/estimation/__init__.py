"""From each group's rows to its estimate of the MCV and the uncertainty of that."""
