"""Tables, LaTeX and the canvas of figures, which analyses and reports share. Nothing here knows statistics."""
