"""Each cell's difference, published less ours, in standard errors. See docs/auditing.md."""

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, xlogy

from mcvsim.audit.vocabulary import RATES

RELATIVE = ("width", "rmse")  # are compared by their logarithms, and their differences stated in per cent
_NEGLIGIBLE_ROUNDING = 0.25  # standard errors, of half the last digit; it then adds 2% to the variance
# A standard error from R skewed values is about as uncertain as one from R/10 normal ones (an excess kurtosis of 18).
_REPLICATIONS_PER_DF = 10


def scored(cells: pd.DataFrame) -> pd.DataFrame:
    """Return matched cells with these columns, which are NaN where no comparison is possible.

    `difference` and its standard `error` are in points, or in units of the estimate, or of the logarithm.
    `z` is their ratio, after coarse rounding has been taken off the difference. `slack` is how far fine rounding
    and skewness may move the mean of z. `tail_z` is a cautious z, whose tail probability is right even for few counts.
    """
    is_rate = cells["measure"].isin(RATES).to_numpy()
    is_relative = cells["measure"].isin(RELATIVE).to_numpy()
    names = ["published", "ours", "their_replications", "valid", "our_error", "last_digit"]
    theirs, ours, their_count, our_count, our_error, last_digit = cells[names].to_numpy(dtype=float).T
    with np.errstate(all="ignore"):
        pooled = (theirs * their_count + ours * our_count) / (their_count + our_count)
        error_of_rate = np.sqrt(pooled * (100 - pooled) * (1 / their_count + 1 / our_count))
        error_of_mean = our_error * np.sqrt(1 + our_count / their_count)  # they have our SD, if the tables match
        error = np.where(is_rate, error_of_rate, error_of_mean)

        digits_per_count = 100 / their_count / last_digit
        is_exact = is_rate & np.isclose(digits_per_count, np.round(digits_per_count)) & (digits_per_count > 0.5)
        rounding = np.where(is_exact, 0, last_digit / 2)
        is_coarse = rounding > _NEGLIGIBLE_ROUNDING * error
        nearest = np.where(is_coarse, np.clip(ours, theirs - rounding, theirs + rounding), theirs)

        unit = np.where(is_relative, ours, 1)
        difference = np.where(is_relative, np.log(np.maximum(theirs, rounding) / ours), theirs - ours)
        beyond_rounding = np.where(is_relative, np.log(nearest / ours), nearest - ours)
        z = np.where(beyond_rounding == 0, 0, beyond_rounding * unit / error)
        z = np.where(np.isfinite(error) & np.isfinite(ours), z, np.nan)
        of_rate = _likelihood_root(nearest / 100, their_count, ours / 100, our_count)
        of_mean = -ndtri(stdtr(np.maximum(np.minimum(our_count, their_count) / _REPLICATIONS_PER_DF, 1), -np.abs(z)))
        skewness_bias = 1 / np.sqrt(np.minimum(our_count, their_count))  # of a t statistic, at a skewness of 2
        return cells.assign(
            difference=difference,
            error=error / unit,
            rounding=rounding / unit,
            z=z,
            slack=np.where(is_coarse | (rounding == 0), 0, rounding / error) + np.where(is_rate, 0, skewness_bias),
            tail_z=np.where(is_rate, of_rate, of_mean),
        )


def _likelihood_root(first: np.ndarray, m: np.ndarray, second: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Return the root of the G statistic for two proportions of m and n trials, with Yates's correction."""
    pooled = (first * m + second * n) / (m + n)
    excess = (first - pooled) * m
    excess = np.sign(excess) * np.maximum(np.abs(excess) - 0.5, 0)
    expected = np.array([pooled * m, (1 - pooled) * m, pooled * n, (1 - pooled) * n])
    observed = np.maximum(expected + np.array([excess, -excess, -excess, excess]), 0)
    statistic = 2 * (xlogy(observed, observed) - xlogy(observed, expected)).sum(axis=0)
    return np.asarray(np.sqrt(np.maximum(statistic, 0)))
