"""Ditzhaus and Smaga's published values, the comparison with them, and their two data examples."""
