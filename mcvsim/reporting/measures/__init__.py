"""From stored p-values and estimates to rates, errors, levels and rankings."""
