"""The results folder: its manifest and its chunks of p-values."""
