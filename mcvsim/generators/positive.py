"""Positive data, whose shape follows from the population's mean and covariance. See docs/methods.md."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from mcvsim.dialects import grid_key
from mcvsim.errors import InputError, check_between
from mcvsim.generators.population import Population

LARGEST_CV = 10.0  # beyond it most gamma values underflow
_HERMITE_TERMS = 120  # of the series that gives the correlation after a transformation of normal scores
_LARGEST_CORRELATION_WITH_ZEROS = 0.97  # of the scores; beyond it, so many terms are too few for a jump at zero
_TINY = 1e-250  # keeps a positive value from underflowing to zero


@dataclass(frozen=True)
class Positive(ABC):
    """Each variable is a function of a normal score. The scores are correlated so that the covariance is met.

    A share `zeros` of each variable is exactly 0. The mean and the CV are those of all values, with the zeros.
    """

    zeros: float = 0.0
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        if self.zeros != 0 or isinstance(self.zeros, bool):
            check_between("zeros, a share,", self.zeros, 0, 1)

    @property
    def cv_range(self) -> tuple[float, float]:
        """Return the CVs that the positive values can have."""
        return 0.0, np.inf

    @abstractmethod
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        """Return positive variables of mean 1 with these CVs."""

    def independent(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.margins(rng.standard_normal((n, len(cv))), cv)

    def positive_cv(self, cv: np.ndarray) -> np.ndarray:
        """Return the CV of the positive values, given that of all."""
        return np.sqrt((1 - self.zeros) * cv**2 - self.zeros) if self.zeros else cv

    def values(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        """Return variables of mean 1 with these CVs, in which the lowest scores give the zeros."""
        if not self.zeros:
            return np.maximum(self.margins(scores, cv), _TINY)
        tail = special.ndtr(-scores) / (1 - self.zeros)
        positive = self.margins(-special.ndtri(np.where(tail < 1, tail, 0.5)), self.positive_cv(cv))
        return np.where(tail < 1, np.maximum(positive, _TINY) / (1 - self.zeros), 0.0)

    def draw(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return n rows of independent variables, each as `values` would give it."""
        rows = np.maximum(self.independent(n, self.positive_cv(cv), rng), _TINY)
        return rows * (rng.random((n, len(cv))) >= self.zeros) / (1 - self.zeros) if self.zeros else rows

    def _check_reach(self, cv: np.ndarray) -> None:
        least, most = np.sqrt((np.square(self.cv_range) + self.zeros) / (1 - self.zeros))
        most = min(most, LARGEST_CV)
        with_zeros = f"with {100 * self.zeros:g}% of zeros " if self.zeros else ""
        for value in cv[~((least < cv) & (cv <= most))]:
            raise InputError(
                f"a variable would need the CV {value:.3g}, but {with_zeros}its range is from {least:.4g} to "
                f"{most:.4g}. {'Lower' if value > most else 'Raise'} {grid_key('mcv')}"
            )

    def score_correlations(self, relative: np.ndarray) -> np.ndarray:
        """Return them for variables of mean 1 with this covariance; NaN where none will do.

        A covariance is a power series in the scores' correlation (Mehler's formula), which rises with it.
        """
        nodes, weighted_basis = _hermite(self.zeros)
        terms = weighted_basis @ self.values(nodes[:, None], np.sqrt(np.diag(relative)))

        def covariance(rho: np.ndarray) -> np.ndarray:
            total = np.zeros_like(rho)
            for term in terms[:0:-1]:
                total = (total + np.outer(term, term)) * rho
            return total

        high = np.full_like(relative, _LARGEST_CORRELATION_WITH_ZEROS if self.zeros else 1.0)
        low = -high
        reachable = (covariance(low) < relative) & (relative < covariance(high))
        for _ in range(54):
            too_low = covariance(middle := (low + high) / 2) < relative
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.where(np.eye(len(relative), dtype=bool), 1.0, np.where(reachable, high, np.nan))

    def law_of(self, population: Population) -> "PositiveLaw":
        mean = population.mean
        if (mean <= 0).any():
            raise InputError("positive data need a positive mean in every variable, as the mean `diagonal` has")
        relative = population.covariance / np.outer(mean, mean)
        cv = np.sqrt(np.diag(relative))
        self._check_reach(cv)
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
            return self.mean * self.family.draw(n, self.cv, rng)
        return self.from_normal(rng.standard_normal((n, d)))

    def from_normal(self, z: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        return self.mean * self.family.values(z if self.root is None else z @ self.root.T, self.cv)


class PositiveLognormal(Positive):
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        variance = np.log1p(cv**2)
        return np.exp(np.sqrt(variance) * scores - variance / 2)

    def score_correlations(self, relative: np.ndarray) -> np.ndarray:
        if self.zeros:
            return super().score_correlations(relative)
        of_logs = np.log1p(relative)
        return of_logs / np.sqrt(np.outer(np.diag(of_logs), np.diag(of_logs)))


class PositiveGamma(Positive):
    def margins(self, scores: np.ndarray, cv: np.ndarray) -> np.ndarray:
        # Each tail from its own side, where the probabilities keep their digits.
        scores, shape = np.broadcast_arrays(scores, cv**-2.0)
        quantiles = np.empty(scores.shape)
        low = scores < 0
        tail = special.ndtr(-np.abs(scores))
        quantiles[low] = special.gammaincinv(shape[low], tail[low])
        quantiles[~low] = special.gammainccinv(shape[~low], tail[~low])
        return quantiles / shape

    def independent(self, n: int, cv: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_gamma(cv**-2.0, (n, len(cv))) * cv**2


@cache
def _hermite(zeros: float) -> tuple[np.ndarray, np.ndarray]:
    """Return nodes, and the matrix that turns a function's values there into its terms in orthonormal Hermite
    polynomials.

    With a share of zeros the function jumps, so the nodes are Legendre's, from that jump upwards.
    """
    if zeros:
        points, weights = special.roots_legendre(8 * _HERMITE_TERMS)
        half_length = (12 - special.ndtri(zeros)) / 2
        nodes = 12 - half_length * (1 - points)
        weights = weights * half_length * np.exp(-(nodes**2) / 2) / np.sqrt(2 * np.pi)
        basis = [weights, nodes * weights]
    else:
        nodes, weights = special.roots_hermitenorm(2 * _HERMITE_TERMS)
        basis = [weights / weights.sum(), nodes * weights / weights.sum()]
    for degree in range(2, _HERMITE_TERMS):
        basis.append((nodes * basis[-1] - np.sqrt(degree - 1) * basis[-2]) / np.sqrt(degree))
    return nodes, np.array(basis)
