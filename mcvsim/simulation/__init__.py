"""Scenarios, random streams and the runner that fills a store with p-values."""
