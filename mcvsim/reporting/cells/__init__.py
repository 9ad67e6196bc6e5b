"""Which stored series a report is made of, what their cells are called, and how they are read."""
