"""One test for each of many responses."""
