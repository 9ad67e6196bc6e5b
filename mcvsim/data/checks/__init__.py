"""Signs that the data are not what they are taken for. These warn, and change nothing."""
