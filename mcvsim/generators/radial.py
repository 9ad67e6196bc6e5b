"""The law of the squared radius t = ‖x‖² of a spherical distribution with covariance I, so that E t = d.

These need only scipy.special; importing scipy.stats would cost every worker half a second.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special


class RadialLaw(Protocol):
    def __hash__(self) -> int:
        """Hash it, so that constants can be cached for each law."""

    @property
    def d(self) -> int: ...

    @property
    def kurtosis(self) -> float:
        """Return κ = E t²/(d(d + 2)) − 1."""

    def density(self, t: np.ndarray) -> np.ndarray: ...

    def quantile(self, probability: float) -> float: ...


@dataclass(frozen=True)
class PowerExponentialRadius:
    """t = s·Y^(1/β) with Y gamma of shape d/(2β). For β = 1 this is χ²_d."""

    d: int
    beta: float

    @property
    def shape(self) -> float:
        return self.d / (2 * self.beta)

    def _log_moment(self, order: int) -> float:
        return math.lgamma(self.shape + order / self.beta) - math.lgamma(self.shape)

    @property
    def log_scale(self) -> float:
        return math.log(self.d) - self._log_moment(1)

    @property
    def kurtosis(self) -> float:
        return self.d / (self.d + 2) * math.exp(self._log_moment(2) - 2 * self._log_moment(1)) - 1

    def density(self, t: np.ndarray) -> np.ndarray:
        log_y = self.beta * (np.log(t) - self.log_scale)
        return self.beta / t * np.exp(self.shape * log_y - np.exp(np.minimum(log_y, 700)) - math.lgamma(self.shape))

    def quantile(self, probability: float) -> float:
        return math.exp(self.log_scale + math.log(special.gammaincinv(self.shape, probability)) / self.beta)


@dataclass(frozen=True)
class StudentRadius:
    """t = d(ν − 2)/ν times an F(d, ν) variable."""

    d: int
    df: float

    @property
    def kurtosis(self) -> float:
        return 2 / (self.df - 4) if self.df > 4 else math.inf

    def density(self, t: np.ndarray) -> np.ndarray:
        ratio = t / (self.df - 2)
        a = self.d / 2
        b = self.df / 2
        return np.exp(a * np.log(ratio) - (a + b) * np.log1p(ratio) - special.betaln(a, b)) / t

    def quantile(self, probability: float) -> float:
        return float(self.d * (self.df - 2) / self.df * special.fdtri(self.d, self.df, probability))
