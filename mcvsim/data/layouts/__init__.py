"""From each layout of a table to observations."""
