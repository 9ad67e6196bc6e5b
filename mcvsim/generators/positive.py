"""Positive data, whose shape follows from the population's mean and covariance. See docs/methods.md."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from mcvsim.dialects import grid_key
from mcvsim.errors import InputError
from mcvsim.generators.population import Population

_LARGEST_CV = 10.0  # beyond it most gamma values underflow
_HERMITE_TERMS = 120


@dataclass(frozen=True)
class Positive(ABC):
    """Each variable is a function of a normal score. The scores are correlated so that the covariance is met."""

    version = 1

    @abstractmethod
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        """Variables of mean 1 with these CVs."""

    @abstractmethod
    def score_correlations(self, relative: np.ndarray) -> np.ndarray:
        """For variables of mean 1 with this covariance; NaN where none will do."""

    def independent(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.margins(rng.standard_normal((n, len(cv))), cv)

    def law_of(self, population: Population) -> "PositiveLaw":
        mean = population.mean
        if (mean <= 0).any():
            raise InputError("positive data need a positive mean in every variable, as the mean `diagonal` has")
        relative = population.covariance / np.outer(mean, mean)
        if (cv := np.sqrt(np.diag(relative))).max() > _LARGEST_CV:
            raise InputError(
                f"a variable would need the CV {cv.max():.3g}; the limit is {_LARGEST_CV:g}. Lower {grid_key('mcv')}"
            )
        if np.array_equal(relative, np.diag(np.diag(relative))):
            return PositiveLaw(self, mean, cv, None)
        with np.errstate(invalid="ignore", divide="ignore"):
            correlations = self.score_correlations(relative)
        if not np.isfinite(correlations).all() or np.linalg.eigvalsh(correlations)[0] <= 1e-12:
            raise InputError(
                f"variables as skewed as a CV of {cv.max():.3g} makes them cannot have these correlations. Lower "
                f"{grid_key('mcv')}, or weaken the correlations"
            )
        return PositiveLaw(self, mean, cv, np.linalg.cholesky(correlations))


@dataclass(frozen=True, eq=False)
class PositiveLaw:
    """Its rows have their mean and covariance already. Shifting standardized ones would round small values to zero."""

    family: Positive
    mean: np.ndarray
    cv: np.ndarray
    root: np.ndarray | None  # of the scores' correlations, unless the variables are independent

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        if self.root is None:
            return self._scaled(self.family.independent(n, self.cv, rng))
        return self.from_normal(rng.standard_normal((n, d)))

    def from_normal(self, z: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        return self._scaled(self.family.margins(z if self.root is None else z @ self.root.T, self.cv))

    def _scaled(self, rows: np.ndarray) -> np.ndarray:
        return self.mean * np.maximum(rows, 1e-250)


class PositiveLognormal(Positive):
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        variance = np.log1p(cv**2)
        return np.exp(np.sqrt(variance) * scores - variance / 2)

    def score_correlations(self, relative: np.ndarray) -> np.ndarray:
        of_logs = np.log1p(relative)
        return of_logs / np.sqrt(np.outer(np.diag(of_logs), np.diag(of_logs)))


class PositiveGamma(Positive):
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        # Each tail from its own side, where the probabilities keep their digits.
        scores, shape = np.broadcast_arrays(scores, cv**-2.0)
        quantiles, low, tail = np.empty(scores.shape), scores < 0, special.ndtr(-np.abs(scores))
        quantiles[low] = special.gammaincinv(shape[low], tail[low])
        quantiles[~low] = special.gammainccinv(shape[~low], tail[~low])
        return quantiles / shape

    def independent(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_gamma(cv**-2.0, (n, len(cv))) * cv**2

    def score_correlations(self, relative: np.ndarray) -> np.ndarray:
        """A covariance is a power series in the scores' correlation (Mehler's formula), which rises with it."""
        nodes, weighted_basis = _hermite()
        terms = weighted_basis @ self.margins(nodes[:, None], np.sqrt(np.diag(relative)))

        def covariance(rho: np.ndarray) -> np.ndarray:
            total = np.zeros_like(rho)
            for term in terms[:0:-1]:
                total = (total + np.outer(term, term)) * rho
            return total

        low, high = -np.ones_like(relative), np.ones_like(relative)
        reachable = (covariance(low) < relative) & (relative < covariance(high))
        for _ in range(54):
            too_low = covariance(middle := (low + high) / 2) < relative
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.where(np.eye(len(relative), dtype=bool), 1.0, np.where(reachable, high, np.nan))


@cache
def _hermite() -> tuple[np.ndarray, np.ndarray]:
    """Nodes, and the matrix that turns a function's values there into its terms in orthonormal Hermite polynomials."""
    nodes, weights = special.roots_hermitenorm(2 * _HERMITE_TERMS)
    basis = [weights / weights.sum(), nodes * weights / weights.sum()]
    for degree in range(2, _HERMITE_TERMS):
        basis.append((nodes * basis[-1] - np.sqrt(degree - 1) * basis[-2]) / np.sqrt(degree))
    return nodes, np.array(basis)
