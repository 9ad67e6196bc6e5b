"""One group's population: a mean and a covariance with a chosen MCV."""

from dataclasses import dataclass

import numpy as np


def population_mcv(mean: np.ndarray, covariance: np.ndarray, variant: str) -> float:
    length = mean @ mean
    if variant == "vn":
        return float(mean @ np.linalg.solve(covariance, mean)) ** -0.5
    if variant == "vv":
        return float(np.trace(covariance) / length) ** 0.5
    if variant == "rr":
        return float(np.exp(np.linalg.slogdet(covariance)[1] / len(mean)) / length) ** 0.5
    return float(mean @ covariance @ mean) ** 0.5 / float(length)


@dataclass(frozen=True, eq=False)
class Population:
    mean: np.ndarray
    covariance: np.ndarray

    @classmethod
    def with_mcv(cls, direction: np.ndarray, covariance: np.ndarray, mcv: float, variant: str) -> "Population":
        """The direction is in units of each variable's standard deviation. Every MCV falls as 1/‖mean‖."""
        mean = direction * np.sqrt(np.diag(covariance))
        return cls(mean * population_mcv(mean, covariance, variant) / mcv, covariance)

    def mcv(self, variant: str) -> float:
        return population_mcv(self.mean, self.covariance, variant)

    def transform(self, rows: np.ndarray, scale: float) -> None:
        """Turn rows of mean 0 and covariance I into rows of this population times `scale`, in place."""
        if not np.array_equal(self.covariance, np.eye(len(self.mean))):
            rows[...] = rows @ np.linalg.cholesky(self.covariance).T
        rows += self.mean
        if scale != 1:
            rows *= scale
