"""Estimates for a group whose jackknife is undefined, as it is if all values but one are equal.

See "The jackknife" in docs/methods.md.
"""

import numpy as np
from scipy.special import digamma, polygamma

from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Classical, Jackknife
from mcvsim.inference.estimation.normal_theory import normal_log_variance
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples

# One row makes all the spread of such a group, however many rows it has. A Poisson count of 1 has the upper 97.5%
# limit 5.57, and five degrees of freedom are the most that give a variance a limit beyond that.
MOST_DF = 5
FILLED_IN = "Its estimate is given the variance that a few normal values would have."


def cautious_df(samples: Samples, variant: str) -> np.ndarray:
    """Return the degrees of freedom [data set, group] that C² would have for normal data, but at most MOST_DF."""
    with np.errstate(all="ignore"):
        return np.minimum(0.5 / normal_log_variance(samples, variant), MOST_DF)


def estimates_despite_ties(samples: Samples, variant: str) -> GroupEstimates:
    """Return the jackknife's estimates. Where it has none, C² is taken for a χ² variable with `cautious_df`."""
    samples = samples.balanced()
    jackknife = estimate_groups(samples, Jackknife(variant))
    classical = estimate_groups(samples, Classical(variant))
    half_df = cautious_df(samples, variant) / 2
    n = np.array(samples.sizes)
    corrected = classical.mcv * np.sqrt(n / (n - 1)) * np.exp((np.log(half_df) - digamma(half_df)) / 2)
    variance = np.maximum(polygamma(1, half_df) / 4, classical.log_variance)
    is_defined = ~np.isnan(jackknife.log_variance)
    return GroupEstimates(
        np.where(is_defined, jackknife.mcv, corrected), np.where(is_defined, jackknife.log_variance, variance)
    )
