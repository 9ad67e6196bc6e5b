"""Distributions with mean 0 and covariance I. Each is called as `(n, d, rng)` and returns n independent rows."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mcvsim.errors import InputError, check_between
from mcvsim.formulas import moments
from mcvsim.generators.radial import PowerExponentialRadius, RadialLaw, StudentRadius

# Each class has a `version`: raise it when its draws change, so that stored results are recomputed.
# An elliptical one also has `radial`, which makes it a model for the Aerts-Haesbroeck tests.
# With `takes_streams`, `rng` may be many streams at once, whose numbers have a further first axis. See batches.py.
# `from_normal` makes its rows from independent normal scores z[n, d] and spare[n, 1], for repeated measures.


@dataclass(frozen=True)
class Normal:
    version = 1
    takes_streams = True

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal((n, d))

    def from_normal(self, z: np.ndarray, spare: np.ndarray) -> np.ndarray:
        return z

    def radial(self, d: int) -> RadialLaw:
        return PowerExponentialRadius(d, 1.0)


@dataclass(frozen=True)
class PowerExponential:
    """Tails lighter than the normal's for β > 1 and heavier for β < 1."""

    beta: float
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("beta", self.beta, 0)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        law = self.radial(d)
        x = rng.standard_normal((n, d))
        # Gamma(g) = Gamma(g + 1)·U^(1/g), on the log scale, where a small shape g cannot underflow.
        log_gamma = np.log(rng.standard_gamma(law.shape + 1, n)) - rng.standard_exponential(n) / law.shape
        x *= np.sqrt(np.exp(law.log_scale + log_gamma / self.beta) / np.einsum("...d,...d->...", x, x))[..., None]
        return x

    def from_normal(self, z: np.ndarray, spare: np.ndarray) -> np.ndarray:
        law = self.radial(z.shape[1])
        squares = (z**2).sum(axis=1, keepdims=True)
        below = special.chdtr(law.d, squares)
        gamma = special.gammainccinv(law.shape, special.chdtrc(law.d, squares))
        # Where the quantile underflows, the first term of its series is exact.
        small = (np.log(below) + math.lgamma(law.shape + 1)) / law.shape
        log_gamma = np.where(small < -40, small, np.log(np.maximum(gamma, 1e-300)))
        return z * np.sqrt(np.exp(law.log_scale + log_gamma / self.beta) / squares)

    def radial(self, d: int) -> PowerExponentialRadius:
        return PowerExponentialRadius(d, self.beta)


@dataclass(frozen=True)
class StudentT:
    df: float
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("For a finite covariance, df", self.df, 2)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal((n, d)) * np.sqrt((self.df - 2) / rng.chisquare(self.df, (n, 1)))

    def from_normal(self, z: np.ndarray, spare: np.ndarray) -> np.ndarray:
        return z * np.sqrt((self.df - 2) / special.chdtri(self.df, special.ndtr(spare)))

    def radial(self, d: int) -> RadialLaw:
        return StudentRadius(d, self.df)


@dataclass(frozen=True)
class Gamma:
    """Independent variables of skewness 2/√shape."""

    shape: float
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("shape", self.shape, 0)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return (rng.standard_gamma(self.shape, (n, d)) - self.shape) / math.sqrt(self.shape)

    def from_normal(self, z: np.ndarray, spare: np.ndarray) -> np.ndarray:
        return (special.gammainccinv(self.shape, special.ndtr(-z)) - self.shape) / math.sqrt(self.shape)


@dataclass(frozen=True)
class Lognormal:
    """Independent variables whose logarithms have standard deviation sigma."""

    sigma: float
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("sigma", self.sigma, 0, 10)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return self.from_normal(rng.standard_normal((n, d)))

    def from_normal(self, z: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        variance = self.sigma**2
        return np.expm1(self.sigma * z - variance / 2) / math.sqrt(math.expm1(variance))


@dataclass(frozen=True)
class Contaminated:
    """Normal rows, of which a random fraction is spread wider and shifted along the diagonal.

    The mixture as a whole is standardized, so a scenario's MCV is that of the population with its outliers.
    """

    fraction: float
    spread: float = 1.0
    shift: float = 0.0
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("fraction", self.fraction, 0, 1)
        check_between("spread", self.spread, 0)
        check_between("shift", self.shift, -math.inf)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        outlying = rng.random((n, 1)) < self.fraction
        return self._mixture(rng.standard_normal((n, d)), outlying)

    def from_normal(self, z: np.ndarray, spare: np.ndarray) -> np.ndarray:
        return self._mixture(z, special.ndtr(spare) < self.fraction)

    def _mixture(self, z: np.ndarray, outlying: np.ndarray) -> np.ndarray:
        x = z * np.where(outlying, self.spread, 1.0)
        x += (outlying - self.fraction) * self.shift / math.sqrt(z.shape[-1])
        across = 1 + self.fraction * (self.spread**2 - 1)
        along = across + self.fraction * (1 - self.fraction) * self.shift**2
        on_diagonal = x.mean(axis=-1, keepdims=True)
        return (x - on_diagonal) / math.sqrt(across) + on_diagonal / math.sqrt(along)


class Resampled:
    """Real rows, standardized, drawn with replacement, and blurred a little so that no two are equal."""

    version = 1
    blur = 0.2  # in standard deviations

    def __init__(self, rows: np.ndarray) -> None:
        mean, covariance = moments(rows)
        self._rows = np.linalg.solve(np.linalg.cholesky(covariance), (rows - mean).T).T

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return self._blurred(self._rows[rng.integers(len(self._rows), size=n)], rng.standard_normal((n, d)))

    def _blurred(self, drawn: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return (drawn + self.blur * noise) / math.hypot(1, self.blur)


class ResampledOccasion(Resampled):
    """One of several that have the same subjects in the same order, and draw the same ones."""

    def of_subjects(self, picks: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return self._blurred(self._rows[(picks * len(self._rows)).astype(int)], noise)


def checked_rows(rows: object, n: int, d: int) -> np.ndarray:
    """Return what a user's distribution returned, as an (n, d) array."""
    x = np.asarray(rows, dtype=float)
    if x.shape != (n, d) and (d, x.shape) != (1, (n,)):
        raise InputError(f"it returned shape {x.shape} instead of (n, d) = {(n, d)}")
    if not np.isfinite(x).all():
        raise InputError("it returned NaN or infinite values")
    return x.reshape(n, d)
