"""From observations to groups and subjects."""
