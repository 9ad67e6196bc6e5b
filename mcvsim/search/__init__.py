"""The search for the scenarios in which a method errs most often."""
