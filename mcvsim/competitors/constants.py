"""Consistency factors and asymptotic variances of the estimators under an elliptical model, by quadrature.

The squared radius t has the density f and the quantile function Q, and E[h; q] = ∫₀^q h(t) f(t) dt. The result is τ and
A of "Aerts-Haesbroeck tests" in docs/methods.md.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from mcvsim.competitors.robust_kernel import BREAKDOWN
from mcvsim.generators.radial import RadialLaw

MCD_COVERAGE = 0.75  # the share of rows in the minimum covariance determinant: a breakdown point of 25%
_REWEIGHTED_COVERAGE = 0.975  # the χ² quantile within which reweighting keeps a row


@dataclass(frozen=True)
class Efficiency:
    """n times the variances, at covariance I, of a location (τ), an off-diagonal scatter (σ1) and tr V/d (σ3)."""

    d: int
    tau: float
    sigma1: float
    sigma3: float

    @property
    def sigma2(self) -> float:
        return self.sigma3 - 2 * self.sigma1 / self.d

    @property
    def a(self) -> float:
        return (2 * self.sigma1 + self.sigma2) / 4


@dataclass(frozen=True)
class McdConstants:
    raw_consistency: float
    cutoff: float
    consistency: float
    efficiency: Efficiency


@dataclass(frozen=True)
class SConstants:
    cutoff: float  # c²
    efficiency: Efficiency


@cache
def _gauss_legendre() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(200)
    return (nodes + 1) / 2, weights / 2


def _expect(law: RadialLaw, h: Callable[[np.ndarray], np.ndarray], upper: float, lower: float = 0.0) -> float:
    """Return ∫ h(t) f(t) dt between the limits, taken in r = √t, where the integrand has no pole."""
    nodes, weights = _gauss_legendre()
    # A light-tailed density ends abruptly; nodes beyond that point would be wasted.
    start, end = math.sqrt(lower), math.sqrt(min(upper, law.quantile(1 - 1e-14)))
    r = start + (end - start) * nodes
    return float((end - start) * weights @ (2 * r * h(r * r) * law.density(r * r)))


@lru_cache(maxsize=256)
def mcd_constants(law: RadialLaw) -> McdConstants:
    """Return the constants of the reweighted MCD.

    For the raw and the reweighted coverage a_i, put q_i = Q(a_i), M_i = E[t; q_i]/d, K_i = E[t²; q_i]/(d(d + 2)),
    e_i = 2q_i f(q_i)/d and g_i = e_i q_i/(d + 2). With λ = e1/(a0 − e0) and η = g1/(M0 − g0),
    τ = (M1 + (2λ + λ²)M0)/a1² and σ1 = (K1 + (2η + η²)K0)/M1². σ3 is the mean square of the influence on the size, and
    the consistency factors are a_i/M_i.
    """
    d = law.d
    a0 = MCD_COVERAGE
    a1 = _REWEIGHTED_COVERAGE
    q0 = law.quantile(a0)
    q1 = law.quantile(a1)
    m0, m1 = (_expect(law, lambda t: t, q) / d for q in (q0, q1))
    k0, k1 = (_expect(law, np.square, q) / (d * (d + 2)) for q in (q0, q1))
    e0, e1 = (2 * q * float(law.density(np.array(q))) / d for q in (q0, q1))
    g0 = e0 * q0 / (d + 2)
    g1 = e1 * q1 / (d + 2)
    location_echo = e1 / (a0 - e0)
    shape_echo = g1 / (m0 - g0)
    tau = (m1 + (2 * location_echo + location_echo**2) * m0) / a1**2
    sigma1 = (k1 + (2 * shape_echo + shape_echo**2) * k0) / m1**2

    def squared_size_influence(t: np.ndarray) -> np.ndarray:
        raw = ((t - q0) * (t <= q0) + a0 * q0) / (d * m0) - 1
        return ((t <= q1) * (t / (d * m1) - 1 / a1) + e1 * d / 2 * (q1 / (d * m1) - 1 / a1) * raw) ** 2

    inside = _expect(law, squared_size_influence, q0) + _expect(law, squared_size_influence, q1, q0)
    sigma3 = inside + (1 - a1) * float(squared_size_influence(np.array(2 * q1)))
    return McdConstants(a0 / m0, q1, a1 / m1, Efficiency(d, tau, sigma1, sigma3))


@lru_cache(maxsize=256)
def s_constants(law: RadialLaw) -> SConstants:
    """Return the constants of the biweight S-estimator.

    With ρ(y) = 1 − (1 − y)³ up to y = 1, the cut-off q solves E ρ(t/q) = b, the breakdown point. Put w = (1 − t/q)² and
    p = (1 − t/q)(1 − 5t/q). Then τ = d·E[tw²; q]/E[(d − 1)w + p; q]², σ1 = d(d + 2)·E[t²w²; q]/E[t(p + (d + 1)w); q]²,
    and σ3 = (q/3)²·Var ρ(t/q)/E[tw; q]².
    """
    d = law.d
    q = _biweight_cutoff(law)

    def expect(h: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> float:
        """Return E[h(t, y); q] with y = 1 − t/q, so that w = y², p = y(5y − 4) and ρ = 1 − y³."""
        return _expect(law, lambda t: h(t, 1 - t / q), q)

    tau = d * expect(lambda t, y: t * y**4) / expect(lambda t, y: (d + 4) * y**2 - 4 * y) ** 2
    sigma1 = d * (d + 2) * expect(lambda t, y: t**2 * y**4) / expect(lambda t, y: t * ((d + 6) * y**2 - 4 * y)) ** 2
    rho_variance = expect(lambda t, y: y**6) - (1 - BREAKDOWN) ** 2
    sigma3 = (q / 3) ** 2 * rho_variance / expect(lambda t, y: t * y**2) ** 2
    return SConstants(q, Efficiency(d, tau, sigma1, sigma3))


def _biweight_cutoff(law: RadialLaw) -> float:
    """Return the q with E ρ(t/q) = b, by the estimator's own fixed-point iteration."""

    def mean_rho(q: float) -> float:
        return 1 - _expect(law, lambda t: (1 - t / q) ** 3, q)

    q = 3 * law.d / BREAKDOWN
    for _ in range(1000):
        before = q
        q *= mean_rho(q) / BREAKDOWN
        if abs(q - before) < 1e-12 * q:
            break
    return q


# Pison, Van Aelst and Willems (2002): (x, y) for d = 1, for d = 2, and for larger d at n = 2d² and n = 3d².
_SMALL_SAMPLE_FITS = {
    0.5: ((0.262024, 0.604757), (0.673293, 0.691366), (1.427646, 1.262633), (1.061411, 1.289080)),
    0.875: ((-0.351585, 1.016466), (0.446538, 1.066908), (0.455179, 1.111925), (0.294241, 1.096493)),
}


def small_sample_factor(n: int, d: int) -> float:
    """Return φ for the raw MCD at coverage 0.75, interpolated between the two fitted coverages."""

    def shortfall(coverage: float) -> float:
        fits = _SMALL_SAMPLE_FITS[coverage]
        if d <= 2:
            return math.exp(fits[d - 1][0]) / n ** fits[d - 1][1]
        at_two, at_three = (x / d**y for x, y in fits[2:])
        return at_two * (at_three / at_two) ** (math.log(n / (2 * d * d)) / math.log(1.5))

    return 1 / (1 - shortfall(0.5) / 3 - 2 * shortfall(0.875) / 3)
