"""Distributions, mean designs and covariance designs."""
