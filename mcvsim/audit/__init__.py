"""Compares a study's results with someone's published table: read it, match its cells, test the differences."""
