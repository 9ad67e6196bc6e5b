"""Rates, tables, figures and the HTML report. Reads results, never simulates."""
