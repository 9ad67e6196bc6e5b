"""From groups of observations to an answer: estimates, tests, cautions and their wording."""
