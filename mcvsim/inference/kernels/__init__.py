"""Compiled twins of the schemes, estimators and statistics. Each is tested against its plain NumPy form.

Work comes in blocks of eight resamples, one in each lane. Block b belongs to the data set owners[b].

- A scheme fills dealt[b, position, lane]: with a row's value if there is one variable, else with its offset.
- An estimator fills out[b, 0, group, lane] with C, and out[b, 1:] with the covariance of ln C: one row of variances
  for independent groups, or the whole matrix. A degenerate group gets the variance NaN.
- A statistic turns that into one number for each hypothesis and parameter.
"""
