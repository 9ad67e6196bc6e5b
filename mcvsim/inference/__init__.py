"""The core tests: estimates, contrasts, Wald statistics, resampling and post hoc. Arrays in, results out."""
