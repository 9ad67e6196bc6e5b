"""What in the data should temper an answer."""
