"""The measures arranged in tables, and the verdict."""
