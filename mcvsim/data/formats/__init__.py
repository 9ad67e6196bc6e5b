"""From a file to its cells, whatever program saved it. Nothing here knows what the cells mean."""
