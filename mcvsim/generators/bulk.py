"""The population value of the robust fit: the location and scatter of the t distribution that fits a law best."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mcvsim.formulas import ROBUST_DF, robust_fit
from mcvsim.generators.radial import PowerExponentialRadius, RadialLaw

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(400)
_SIMULATED_VALUES = 1_000_000


@lru_cache(maxsize=64)
def spherical_scatter(law: RadialLaw) -> float:
    """Return s in the scatter s·I of a spherical law with covariance I, which solves E[w·t/s] = d."""
    t = np.array([law.quantile(p) for p in (_NODES + 1) / 2])
    scatter = 1.0
    for _ in range(300):
        weights = _WEIGHTS / (ROBUST_DF + t / scatter)
        scatter = float(weights @ t / (law.d * weights.sum()))
    return scatter


def normal_scatter(d: int) -> float:
    """Return the factor by which the robust scatter is divided, so that the robust MCV equals C for normal data."""
    return spherical_scatter(PowerExponentialRadius(d, 1.0))


def bulk_moments(distribution: Callable[..., np.ndarray], d: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the robust location and scatter: exactly for a spherical law, and else from one large, seeded sample."""
    if hasattr(distribution, "radial"):
        return np.zeros(d), np.eye(d) * spherical_scatter(distribution.radial(d)) / normal_scatter(d)
    rows = np.reshape(distribution(max(_SIMULATED_VALUES // d, 50 * d), d, np.random.default_rng(0)), (-1, d))
    location, scatter, _ = robust_fit(rows, tolerance=1e-5)
    return location, scatter / normal_scatter(d)
