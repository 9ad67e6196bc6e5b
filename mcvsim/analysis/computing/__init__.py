"""The estimates, intervals and tests of one response."""
