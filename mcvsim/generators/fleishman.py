"""A chosen skewness and kurtosis, by Fleishman's (1978) cubic of a normal variable."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcvsim.errors import InputError, check_between

_LARGEST_SKEWNESS = 6.0  # no cubic exceeds 6.48
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)  # exact for a cubic's fourth power


@dataclass(frozen=True)
class Fleishman:
    """Independent variables. `kurtosis` is the excess over the normal's."""

    skewness: float
    kurtosis: float
    version = 1
    takes_streams = True

    def __post_init__(self) -> None:
        check_between("skewness", self.skewness, -_LARGEST_SKEWNESS, _LARGEST_SKEWNESS)
        check_between("kurtosis", self.kurtosis, -math.inf)
        coefficients(self.skewness, self.kurtosis)

    def __call__(self, n: int, d: int, rng: np.random.Generator) -> np.ndarray:
        return self.from_normal(rng.standard_normal((n, d)))

    def from_normal(self, z: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        return _cubic(*coefficients(self.skewness, self.kurtosis), z)


def _cubic(b: float | np.ndarray, c: float | np.ndarray, d: float | np.ndarray, z: np.ndarray) -> np.ndarray:
    return z * (b + z * (c + z * d)) - c


def _along(angles: np.ndarray, skewness: float) -> np.ndarray:
    """Return rows b, c, d and the excess kurtosis, of the standardized cubics that have this skewness; NaN where none
    has.

    The angle shares out the variance between the first and the third Hermite polynomial, and c is that of the second.
    """
    first = np.cos(angles)
    third = np.sin(angles) / math.sqrt(6)
    q = first**2 + 18 * first * third + 42 * third**2

    def skewness_at(c: np.ndarray) -> np.ndarray:
        return 2 * c * (q * (1 - 2 * c**2) + 2)

    low, high = np.zeros_like(q), np.sqrt((np.maximum(q, 1) + 2) / (6 * np.maximum(q, 1)))  # it rises up to there
    reachable = skewness_at(high) >= abs(skewness)
    for _ in range(55):
        too_low = skewness_at(middle := (low + high) / 2) < abs(skewness)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    c = np.where(reachable, math.copysign(1, skewness) * low, np.nan)
    b, d = np.sqrt(1 - 2 * c**2) * [first - 3 * third, third]
    return np.array([b, c, d, _WEIGHTS @ _cubic(b, c, d, _NODES[:, None]) ** 4 / _WEIGHTS.sum() - 3])


@lru_cache(maxsize=256)
def coefficients(skewness: float, kurtosis: float) -> tuple[float, float, float]:
    """Return b, c and d of −c + bz + cz² + dz³, on the branch that leads to the normal, as in Fleishman (1978)."""
    angles = np.linspace(-1, math.pi / 2, 4001)
    reached = _along(angles, skewness)[3]
    least, most = int(np.nanargmin(reached)), int(np.nanargmax(reached))
    if not reached[least] <= kurtosis <= reached[most]:
        bounds = f"{math.ceil(100 * reached[least]) / 100} to {math.floor(100 * reached[most]) / 100}"
        raise InputError(
            f"with the skewness {skewness:g}, the excess kurtosis must lie from {bounds}, not {kurtosis:g}"
        )
    low, high = angles[least], angles[most]
    for _ in range(10):
        angles = np.linspace(low, high, 33)
        above = max(1, int(np.argmax(_along(angles, skewness)[3] >= kurtosis)))
        low, high = angles[above - 1], angles[above]
    b, c, d, _ = _along(np.array([high]), skewness)[:, 0].tolist()
    return b, c, d
