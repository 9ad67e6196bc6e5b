"""From cells to a table with one header and nothing but data below it. Each step says what it changed."""
