"""Tests behind one protocol, so that a study and a data analysis can call any of them by name."""
