"""How groups are pooled and redrawn under the null hypothesis."""
