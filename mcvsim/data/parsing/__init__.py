"""What cells mean: numbers, or the levels of a factor."""
