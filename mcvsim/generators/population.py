"""One group's population: a mean and a covariance with a chosen MCV."""

from dataclasses import dataclass

import numpy as np

from mcvsim.formulas import mcv_of


@dataclass(frozen=True, eq=False)
class Population:
    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def with_direction(cls, direction: np.ndarray, covariance: np.ndarray, mcv: float, variant: str) -> "Population":
        """Return the population whose mean has this direction, and is as long as the MCV needs.

        The direction is in units of each variable's standard deviation. Every MCV falls as 1/‖mean‖.
        """
        mean = direction * np.sqrt(np.diag(covariance))
        return cls(mean * mcv_of(mean, covariance, variant) / mcv, covariance)

    @classmethod
    def with_mean(cls, mean: np.ndarray, covariance: np.ndarray, mcv: float, variant: str) -> "Population":
        """Return the population with this mean, whose spread is rescaled to reach the MCV."""
        return cls(mean, covariance * (mcv / mcv_of(mean, covariance, variant)) ** 2)

    def mapped(self, location: np.ndarray, scatter: np.ndarray) -> "Population":
        """Return what `transform` makes of a location and a scatter."""
        root = np.linalg.cholesky(self.covariance)
        return Population(self.mean + root @ location, root @ scatter @ root.T)

    def mcv(self, variant: str) -> float:
        return mcv_of(self.mean, self.covariance, variant)

    def transform(self, rows: np.ndarray) -> None:
        """Turn rows of mean 0 and covariance I into rows of this population, in place."""
        if not np.array_equal(self.covariance, np.eye(len(self.mean))):
            rows[...] = rows @ np.linalg.cholesky(self.covariance).T
        rows += self.mean
