"""The variance that ln C would have for normal data, with independent rows or with subjects.

See "Intervals" and "Subjects with several rows" in docs/methods.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, fdtri, polygamma

from mcvsim.compiled.lanes import LANES
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Classical
from mcvsim.inference.estimation.reductions import BlockFiller, Reduction
from mcvsim.inference.estimation.subject_jackknife import group_means, spread_rows, subject_means
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples

# A sample that missed the subjects' differences understates their share too, so an upper limit of that share is used.
_SHARE_TAIL = 0.1


def normal_log_variance(samples: Samples, variant: str, inflation: np.ndarray | float = 1.0) -> np.ndarray:
    """Return w₀ of docs/methods.md, the variance of ln C for normal data, as [data set, group].

    `inflation` is the ratio of the C that is assumed to the sample's.
    """
    of_spread, of_mean = _parts(samples, variant)
    return of_spread + of_mean * inflation**2


def _parts(samples: Samples, variant: str) -> np.ndarray:
    """Return the parts of that variance that come from the covariance and from the mean."""
    rows = spread_rows(samples)
    d = samples.d
    lost = {"vn": d, "rr": (d + 1) / 2}.get(variant, 1)
    with np.errstate(all="ignore"):
        of_one_row = np.stack([_of_one_row(x, variant) for x in rows.groups()], axis=-1)
        return of_one_row * (
            1 / (np.array(samples.sizes) - lost) if samples.layout.spread is None else _weights(rows, lost)
        )


def _of_one_row(x: np.ndarray, variant: str) -> np.ndarray:
    """Return the variance of the influence values in `formulas`, in its two parts."""
    count, n, d = x.shape
    mean = x.mean(axis=1)
    z = x - mean[:, None]
    covariance = z.swapaxes(1, 2) @ z / n
    m = (mean**2).sum(axis=1)
    half = np.full(count, 0.5)
    tilted = np.einsum("sab,sb->sa", covariance, mean)
    along = (mean * tilted).sum(axis=1)
    if variant == "vn" and d > 1:
        sd = np.sqrt(np.einsum("saa->sa", covariance))
        correlation = np.nan_to_num(covariance / sd[:, None] / sd[..., None]) + 1e-13 * np.eye(d)
        scores = np.nan_to_num(mean / sd, posinf=0, neginf=0)
        return np.array([half, 1 / (scores * np.linalg.solve(correlation, scores[..., None])[..., 0]).sum(axis=1)])
    if variant == "az":
        slope = tilted / along[:, None] - 2 * mean / m[:, None]
        return np.array([half, np.einsum("sa,sab,sb->s", slope, covariance, slope)])
    evenness = (covariance**2).sum(axis=(1, 2)) / np.einsum("saa->s", covariance) ** 2 if variant == "vv" else 1 / d
    return np.array([half * evenness, along / m**2])


def _weights(rows: Samples, lost: float) -> np.ndarray:
    """Return the effective 1/n of the two parts, as [part, data set, group]."""
    m = rows.counts
    n = np.array(rows.sizes)
    units = np.array(rows.units)
    starts = np.cumsum(units) - units
    if rows.layout.spread == "within":
        df = n - units
        of_spread = np.add.reduceat(m**2 / (m - 1), starts) / n**2 * df / np.maximum(df - lost + 1, 1)
        return np.array([of_spread, 1 / n])[:, None]
    share = intraclass_correlation(rows, _SHARE_TAIL)
    pairs = np.add.reduceat(m * (m - 1), starts)
    return 1 / np.maximum(n**2 / (n + np.array([share**2, share]) * pairs) - lost, 0.5)


def intraclass_correlation(samples: Samples, tail: float | None = None) -> np.ndarray:
    """Return the intraclass correlation, by analysis of variance, averaged over the variables.

    With `tail`, return its upper 1 − tail confidence limit.
    """
    m = samples.counts
    n = np.array(samples.sizes)
    units = np.array(samples.units)
    means = subject_means(samples).repeat(m, axis=1)
    grand = group_means(samples).repeat(n, axis=1)
    between, within = (
        np.add.reduceat(gap**2, samples.starts, axis=1) for gap in (means - grand, samples.values - means)
    )
    typical = ((n - np.add.reduceat(m**2, np.cumsum(units) - units) / n) / (units - 1))[:, None]
    with np.errstate(all="ignore"):
        scale = (n - units) / (units - 1) / (1 if tail is None else fdtri(units - 1, n - units, tail))
        share = 1 - typical / (between / within * scale[:, None] + typical - 1)
    return np.nan_to_num(share, neginf=0).clip(0, 1).mean(axis=2)


def normal_estimates(samples: Samples, variant: str) -> GroupEstimates:
    """Return ln C and its variance for normal subjects.

    C² is taken to be a χ² variable over its degrees of freedom, whose logarithm has a known mean and variance.
    """
    rows = spread_rows(samples)
    classical = estimate_groups(rows.as_independent(), Classical(variant))
    of_spread, of_mean = _parts(samples, variant)
    half_df = 0.25 / of_spread
    bias = (
        digamma(half_df) - np.log(half_df) - (np.log1p(0.5 / half_df) if samples.layout.spread == "total" else 0)
    ) / 2
    variance = np.where(np.isnan(classical.log_variance), np.nan, polygamma(1, half_df) / 4 + of_mean)
    return GroupEstimates(classical.mcv * np.exp(-bias), variance)


@dataclass(frozen=True)
class Known(Reduction):
    """Estimates that need no kernel, since their test draws no resamples."""

    estimates: GroupEstimates

    def shape(self, design: Samples) -> tuple[int, ...]:
        return 2, len(design.sizes)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        def fill(values: np.ndarray, owners: np.ndarray, dealt: np.ndarray, out: np.ndarray) -> None:
            both = np.stack([self.estimates.mcv, self.estimates.log_variance], axis=1)
            padded = both.take(np.arange(len(out) * LANES), axis=0, mode="clip")
            out[...] = padded.reshape(len(out), LANES, 2, -1).transpose(0, 2, 3, 1)

        return fill
