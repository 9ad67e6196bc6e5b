"""The separate process that keeps a user's method from crashing a run."""
