"""The measures drawn."""
