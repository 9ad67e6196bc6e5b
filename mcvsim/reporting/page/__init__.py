"""A study's parts put together: its sections, its files and report.html."""
