"""The populations of a scenario, and the drawing of its data."""
