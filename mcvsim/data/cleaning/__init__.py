"""From a sheet of cells to the rows that hold observations."""
