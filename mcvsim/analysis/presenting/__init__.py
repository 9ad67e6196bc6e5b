"""An analysis in words, tables and a plot."""
