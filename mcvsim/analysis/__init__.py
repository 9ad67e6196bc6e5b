"""A user's data: from a file to groups, and from groups to a table of tests."""
