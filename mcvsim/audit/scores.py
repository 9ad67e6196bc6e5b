"""Each cell's difference, published less ours, in standard errors. See docs/auditing.md."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtr, xlogy

from mcvsim.reporting.cells.columns import (
    HAS_TIES,
    KURTOSIS_OF_ESTIMATES,
    KURTOSIS_OF_WIDTHS,
    WILD_ESTIMATES,
    WILD_WIDTHS,
)
from mcvsim.reporting.measures.catalogue import MEAN, MEASURES, MEDIAN, Measure

_NEGLIGIBLE_ROUNDING = 0.25  # standard errors, of half the last digit; it then adds 2% to the variance
# A standard error from R skewed values is about as uncertain as one from R/10 normal ones (an excess kurtosis of 18).
_REPLICATIONS_PER_DF = 10
_NEGLIGIBLE_CHANCE = 0.01
# The excess kurtosis from which another run may hold one replication that carries a measure. Below it, pairs of
# simulated runs seldom showed one.
_HEAVY_FOR_SQUARES = 1  # and for an infinite mean
_HEAVY_FOR_WIDTHS = 4
_HEAVY_FOR_BIASES = 16


def is_rate(measure: Measure) -> bool:
    return measure.in_per_cent and not measure.is_bias


def is_relative(measure: Measure) -> bool:
    """Say whether a measure is compared by its logarithm, and its differences are stated in per cent."""
    return not (measure.in_per_cent or measure.is_bias)


def _is_wild(cells: pd.DataFrame, measure: Measure) -> np.ndarray:
    """Say for each cell whether a few extreme replications make its mean, whose standard error is then useless."""
    if is_rate(measure) or measure.summary is MEDIAN or WILD_WIDTHS not in cells:
        return np.zeros(len(cells), dtype=bool)
    signs = [WILD_WIDTHS] if measure.of_intervals else [WILD_ESTIMATES]
    signs += [WILD_WIDTHS] if measure.name == "model_se" else []
    return np.asarray(cells[signs].astype(bool).any(axis=1))


def scored(cells: pd.DataFrame) -> pd.DataFrame:
    """Return matched cells with these columns, which are NaN where no comparison is possible.

    `difference` and its standard `error` are in points, or in units of the estimate, or of the logarithm.
    `z` is their ratio, after coarse rounding has been taken off the difference. `slack` is how far fine rounding
    and skewness may move the mean of z. `tail_z` is a cautious z, whose tail probability is right even for few counts.
    `is_erratic` says that chance can move their value in this direction by far more than that error.
    """
    with np.errstate(all="ignore"):
        parts = [_scored(part, MEASURES[str(name)]) for name, part in cells.groupby("measure", sort=False)]
    return pd.concat(parts).loc[cells.index].copy()


def _scored(cells: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    names = ["published", "ours", "their_replications", "valid", "our_error", "last_digit"]
    theirs, ours, their_count, our_count, our_error, last_digit = cells[names].to_numpy(dtype=float).T
    fewest = np.minimum(our_count, their_count)
    error = our_error * np.sqrt(1 + our_count / their_count)  # they have our SD, if the tables match
    error = np.where(_is_wild(cells, measure), np.nan, error)
    rounding = last_digit / 2
    if is_rate(measure):
        pooled = (theirs * their_count + ours * our_count) / (their_count + our_count)
        binomial = np.sqrt(pooled * (100 - pooled) * (1 / their_count + 1 / our_count))
        # An adjusted power also has the error of its threshold.
        error = np.fmax(binomial, error) if measure.of_powers else binomial
        digits_per_count = 100 / their_count / last_digit
        is_exact = np.isclose(digits_per_count, np.round(digits_per_count)) & (digits_per_count > 0.5)
        rounding = np.where(is_exact, 0, rounding)
    is_coarse = rounding > _NEGLIGIBLE_ROUNDING * error
    nearest = np.where(is_coarse, np.clip(ours, theirs - rounding, theirs + rounding), theirs)
    unit = ours if is_relative(measure) else 1
    difference = np.log(np.maximum(theirs, rounding) / ours) if is_relative(measure) else theirs - ours
    beyond_rounding = np.log(nearest / ours) * ours if is_relative(measure) else nearest - ours
    z = np.where(np.isfinite(error) & np.isfinite(ours), beyond_rounding / error, np.nan)
    z = np.where((nearest == ours) & (np.isfinite(error) | np.isinf(ours)), 0, z)
    if is_rate(measure):
        tail_z = _likelihood_root(nearest / 100, their_count, ours / 100, our_count)
        tail_z *= np.where(error > binomial, binomial / error, 1)
        skewness_bias = 0
        if measure.name == "adjusted_power":  # the error of its threshold rests on the few null p-values around it
            tail_z = np.minimum(tail_z, _as_normal(z, np.sqrt(cells["alpha"].to_numpy() * fewest)))
    else:
        tail_z = _as_normal(z, _degrees_of_freedom(measure, fewest, our_count))
        skewness_bias = 1 / np.sqrt(fewest)  # of a t statistic, at a skewness of 2
    slack = np.where(is_coarse | (rounding == 0), 0, rounding / error) + skewness_bias
    cells = cells.assign(difference=difference, error=error / unit, rounding=rounding / unit, z=z, slack=slack)
    return cells.assign(tail_z=tail_z, is_erratic=_is_erratic(cells, measure))


def _is_erratic(cells: pd.DataFrame, measure: Measure) -> np.ndarray:
    """A median of tied values jumps between them, and a mean can rest on one replication that our run lacks."""
    if is_rate(measure) or HAS_TIES not in cells:
        return np.zeros(len(cells), dtype=bool)
    if measure.summary is MEDIAN:
        return cells[HAS_TIES].to_numpy(dtype=bool)
    is_of_spread = measure.of_intervals or measure.name == "model_se"
    kurtosis = cells[[KURTOSIS_OF_ESTIMATES, *[KURTOSIS_OF_WIDTHS] * is_of_spread]].astype(float).max(axis=1)
    is_plain_mean = (measure.summary is MEAN) & np.isfinite(cells["published"])
    heavy_for_mean = _HEAVY_FOR_BIASES if measure.is_bias else _HEAVY_FOR_WIDTHS
    has_heavy_tails = kurtosis > np.where(is_plain_mean, heavy_for_mean, _HEAVY_FOR_SQUARES)
    is_towards_a_tail = measure.is_bias | (cells["z"] > 0)
    return np.asarray(is_towards_a_tail & (has_heavy_tails | _may_near_zero(cells)))


def _degrees_of_freedom(measure: Measure, fewest: np.ndarray, our_count: np.ndarray) -> np.ndarray:
    """Return how many normal values would give a standard error as uncertain as ours."""
    usual = fewest / _REPLICATIONS_PER_DF
    # A median's error rests on the about 2√R values around it.
    return np.asarray(np.minimum(usual, np.sqrt(our_count)) if measure.summary is MEDIAN else usual)


def _may_near_zero(cells: pd.DataFrame) -> np.ndarray:
    """Say whether a group's mean may fall to a third of itself in one of their replications, by the normal law."""
    fewest_rows = cells["sizes"].map(lambda sizes: min(map(float, sizes.split())))
    largest_mcv = cells["mcv"].map(lambda mcvs: max(map(float, mcvs.split())))
    chance = ndtr(-2 / 3 * np.sqrt(fewest_rows.astype(float)) / largest_mcv.astype(float))
    return np.asarray(chance * cells["their_replications"] > _NEGLIGIBLE_CHANCE)


def _as_normal(z: np.ndarray, degrees_of_freedom: np.ndarray) -> np.ndarray:
    """Return the normal deviate with the tail probability that |z| has under Student's t."""
    return np.asarray(-ndtri(stdtr(np.maximum(degrees_of_freedom, 1), -np.abs(z))))


def _likelihood_root(first: np.ndarray, m: np.ndarray, second: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Return the root of the G statistic for two proportions of m and n trials, with Yates's correction."""
    pooled = (first * m + second * n) / (m + n)
    excess = (first - pooled) * m
    excess = np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0)
    expected = np.array([pooled * m, (1 - pooled) * m, pooled * n, (1 - pooled) * n])
    observed = np.maximum(expected + np.array([excess, -excess, -excess, excess]), 0)
    statistic = 2 * (xlogy(observed, observed) - xlogy(observed, expected)).sum(axis=0)
    return np.asarray(np.sqrt(np.maximum(statistic, 0)))
