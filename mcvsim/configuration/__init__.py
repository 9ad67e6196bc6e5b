"""From Hydra configs to validated studies."""
