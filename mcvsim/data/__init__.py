"""From a user's file or data frame to observations in groups. Nothing here knows of tests."""
