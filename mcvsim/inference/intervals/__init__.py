"""Estimators of the MCV with their confidence intervals. docs/methods.md has the formulas."""
