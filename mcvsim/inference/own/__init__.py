"""Tests with a statistic that the user brings: what it asks for, how it is called, and the test around it."""
