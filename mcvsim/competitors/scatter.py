"""Location and scatter of many samples x[sample, row, variable]: classical, reweighted MCD and biweight S."""

import math
from typing import NamedTuple

import numpy as np

from mcvsim.competitors.constants import MCD_COVERAGE, mcd_constants, s_constants, small_sample_factor
from mcvsim.competitors.robust_kernel import mcd_subsets, s_weights
from mcvsim.competitors.robust_workspace import search_workspace
from mcvsim.compiled.linalg import COLLINEAR
from mcvsim.generators.radial import RadialLaw


class Fit(NamedTuple):
    """The scatter is consistent for the covariance. It is NaN where the rows that count are singular."""

    location: np.ndarray
    scatter: np.ndarray

    def distances(self, x: np.ndarray) -> np.ndarray:
        """Return squared Mahalanobis distances of x[sample, row]."""
        z = x - self.location[:, None]
        return np.einsum("snd,snd->sn", z @ np.linalg.inv(self.scatter), z)

    def mcv(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.distances(np.zeros_like(self.location[:, None]))[:, 0] ** -0.5


def weighted_fit(x: np.ndarray, weights: np.ndarray) -> Fit:
    """Return the weighted mean and covariance, with the sum of the weights as divisor."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = (weights / weights.sum(axis=1, keepdims=True))[:, None]
        location = (shares @ x)[:, 0]
        z = x - location[:, None]
        scatter = (z.swapaxes(1, 2) * shares) @ z
        spread = np.sqrt(np.einsum("sdd->sd", scatter))
        correlation = np.nan_to_num(scatter / spread[:, None] / spread[..., None])
    regular = (np.linalg.eigvalsh(correlation)[:, 0] > COLLINEAR) & (spread > 1e-14 * np.abs(location)).all(axis=1)
    scatter[~regular] = np.nan
    return Fit(location, scatter)


def classical(x: np.ndarray) -> Fit:
    return weighted_fit(x, np.ones(x.shape[:2]))


def _standardized(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return rows less their median, so that the clean ones do not cancel in sums of products, and over their units."""
    n = x.shape[1]
    ordered = np.sort(x, axis=1)  # several times as fast as np.median
    z = x - (ordered[:, [(n - 1) // 2]] + ordered[:, [n // 2]]) / 2
    units = np.abs(z).mean(axis=1, keepdims=True)
    units[units == 0] = 1
    return np.ascontiguousarray(z / units), units[:, 0]


def mcd_size(n: int, d: int) -> int:
    half = (n + d + 1) // 2
    return math.floor(2 * half - n + 2 * (n - half) * MCD_COVERAGE)


def raw_mcd(x: np.ndarray, starts: int, seeds: np.ndarray) -> Fit:
    """Return mean and covariance (divisor h) of the h rows with the least determinant found."""
    _, n, d = x.shape
    h = mcd_size(n, d)
    subsets = np.full(x.shape[:2], np.nan)
    mcd_subsets(_standardized(x)[0], h, starts, seeds, search_workspace(n, d, h - 1), subsets)
    return weighted_fit(x, subsets)


def reweighted_mcd(x: np.ndarray, law: RadialLaw, starts: int, seeds: np.ndarray) -> Fit:
    _, n, d = x.shape
    constants = mcd_constants(law)
    h = mcd_size(n, d)
    inflation = constants.raw_consistency * small_sample_factor(n, d) * h / (h - 1)
    kept = raw_mcd(x, starts, seeds).distances(x) <= constants.cutoff * inflation
    location, scatter = weighted_fit(x, kept.astype(float))
    return Fit(location, constants.consistency * scatter)


def biweight_s(x: np.ndarray, law: RadialLaw, starts: int, seeds: np.ndarray) -> Fit:
    _, n, d = x.shape
    z, units = _standardized(x)
    weights = np.full(x.shape[:2], np.nan)
    scales = np.empty(len(x))
    s_weights(z, starts, seeds, search_workspace(n, d, n // 2), weights, scales)
    location, shape = weighted_fit(x, weights)
    with np.errstate(invalid="ignore"):
        log_volume = np.linalg.slogdet(shape)[1] - 2 * np.log(units).sum(axis=1)
    size = scales * np.exp(-log_volume / d) / s_constants(law).cutoff
    return Fit(location, shape * size[:, None, None])
