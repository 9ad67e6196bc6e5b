"""Arguments, progress and printing. Nothing imports this package."""
