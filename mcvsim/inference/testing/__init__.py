"""From hypotheses and estimates to statistics and p-values."""
