"""`mcvsim verify`: whether a folder's files follow from its chunks, and its chunks from its code."""
