"""Aerts and Haesbroeck's tests for equal Voinov-Nikulin MCVs under an elliptical model."""

from collections.abc import Sequence

import numpy as np

from mcvsim.choices import PARAMETERS
from mcvsim.competitors.constants import mcd_constants, s_constants
from mcvsim.competitors.scatter import biweight_s, classical, reweighted_mcd
from mcvsim.compiled.indices import spawn
from mcvsim.compiled.moments import LARGEST_MCV
from mcvsim.generators.radial import RadialLaw
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.samples import Samples


def elliptical_estimates(
    samples: Samples, estimator: str, laws: Sequence[RadialLaw], starts: int, seeds: np.ndarray
) -> GroupEstimates:
    """Return each group's C, with Var(ln C) = (τC² + A)/n."""
    groups = Samples(samples.normalised, samples.sizes).groups()
    streams = np.ascontiguousarray(spawn(seeds, range(len(groups))).T)
    fits = [_estimate(x, estimator, law, starts, stream) for x, law, stream in zip(groups, laws, streams, strict=True)]
    mcv, log_variance = np.array(fits).transpose(1, 2, 0)
    return GroupEstimates(mcv, np.where(mcv < LARGEST_MCV, log_variance, np.nan))


def _estimate(
    x: np.ndarray, estimator: str, law: RadialLaw, starts: int, seeds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    _, n, d = x.shape
    if estimator in ("classical", "semiparametric"):
        fit = classical(x)
        kurtosis = law.kurtosis if estimator == "classical" else (fit.distances(x) ** 2).mean(1) / (d * (d + 2)) - 1
        tau = 1.0
        a = (2 + 3 * kurtosis) / 4
    else:
        robust_fit, constants = (reweighted_mcd, mcd_constants) if estimator == "mcd" else (biweight_s, s_constants)
        fit = robust_fit(x, law, starts, seeds)
        efficiency = constants(law).efficiency
        tau = efficiency.tau
        a = efficiency.a
    mcv = fit.mcv()
    return mcv, (tau * mcv**2 + a) / n


def equality_statistics(estimates: GroupEstimates) -> np.ndarray:
    """Return Σ u(θ − θ̄)² with u = 1/Var θ, of shape (data sets, (C, B))."""
    theta = np.stack([estimates.values(parameter) for parameter in PARAMETERS], axis=1)
    weight = 1 / (theta**2 * estimates.log_variance[:, None])
    centre = (weight * theta).sum(axis=2, keepdims=True) / weight.sum(axis=2, keepdims=True)
    return (weight * (theta - centre) ** 2).sum(axis=2)
