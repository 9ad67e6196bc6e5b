"""Two normal-theory tests for equal univariate CVs: Feltz-Miller (1996) and Krishnamoorthy-Lee (2014)."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from mcvsim.choices import MAX_RESAMPLES
from mcvsim.compiled.moments import LARGEST_MCV
from mcvsim.errors import InputError, McvWarning, check_integer
from mcvsim.inference.inputs import Groups, as_samples
from mcvsim.inference.resampling.resampler import Seed, as_generator
from mcvsim.inference.results import CvResult
from mcvsim.inference.samples import Samples, check_shape

FEWEST_DRAWS = 10
_LARGEST_FRACTION = 2  # a larger CV was probably given in per cent
_DRAWS_AT_ONCE = 10_000


def feltz_miller(
    groups: Groups | None = None,
    *,
    n: ArrayLike | None = None,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    cv: ArrayLike | None = None,
) -> CvResult:
    """Test whether normal samples have equal CVs, by Feltz and Miller's asymptotic test.

    It rejects far too often if the data have heavier tails than the normal.

    Parameters
    ----------
    groups : list or dict of array_like, optional
        The observations of each group. Leave them out to give summaries instead.
    n : array_like, optional
        The size of each group, with either `mean` and `sd`, or `cv`.
    mean, sd : array_like, optional
        Each group's mean, and its standard deviation with the divisor n − 1.
    cv : array_like, optional
        Each group's sd/mean, as a fraction and not in per cent.

    Returns
    -------
    CvResult
        The statistic, its degrees of freedom and the p-value.

    References
    ----------
    C. J. Feltz and G. E. Miller (1996), Statistics in Medicine 15, 647-658.

    Examples
    --------
    >>> import mcvsim
    >>> round(mcvsim.feltz_miller(n=[5, 5, 5], mean=[6.8, 8.5, 6], sd=[0.612, 3.927, 2.04]).pvalue, 4)
    0.063
    """
    sizes, cvs = _sizes_and_cvs(groups, n, mean, sd, cv)
    weights = sizes - 1
    pooled = weights @ cvs / weights.sum()
    statistic = float(weights @ (cvs - pooled) ** 2 / (pooled**2 * (0.5 + pooled**2)))
    return CvResult(statistic, len(sizes) - 1, float(chdtrc(len(sizes) - 1, statistic)))


def mslr(
    groups: Groups | None = None,
    *,
    n: ArrayLike | None = None,
    mean: ArrayLike | None = None,
    sd: ArrayLike | None = None,
    n_resamples: int = 9999,
    rng: Seed = None,
    cv: ArrayLike | None = None,
) -> CvResult:
    """Test whether normal samples have equal CVs, by Krishnamoorthy and Lee's modified signed likelihood ratio.

    It rejects far too often if the data have heavier tails than the normal.

    Parameters
    ----------
    groups, n, mean, sd, cv
        The observations or their summaries, as in `feltz_miller`.
    n_resamples : int
        The number of parametric draws that standardize the likelihood ratio.
    rng : int or numpy.random.Generator, optional
        The source of those draws.

    Returns
    -------
    CvResult
        The statistic, its degrees of freedom, and the p-value with its Monte Carlo error.

    References
    ----------
    K. Krishnamoorthy and M. Lee (2014), Computational Statistics 29, 215-232.

    Examples
    --------
    >>> import mcvsim
    >>> round(mcvsim.mslr(n=[19, 13], cv=[0.38, 0.61], rng=1).pvalue, 1)
    0.1
    """
    n_resamples = check_integer("The number of resamples for mslr", n_resamples, FEWEST_DRAWS, MAX_RESAMPLES)
    sizes, cvs = _sizes_and_cvs(groups, n, mean, sd, cv)
    df = len(sizes) - 1
    generator = as_generator(rng)
    # The ratio depends on each group only through s/x̄, so every true mean can be taken as 1.
    (observed,), (common,) = likelihood_ratio(sizes, np.ones((1, len(sizes))), cvs[None] ** 2 * (sizes - 1) / sizes)
    pieces = []
    for first in range(0, n_resamples, _DRAWS_AT_ONCE):
        shape = min(_DRAWS_AT_ONCE, n_resamples - first), len(sizes)
        means = 1 + np.sqrt(common / sizes) * generator.standard_normal(shape)
        pieces.append(likelihood_ratio(sizes, means, common * generator.chisquare(sizes - 1, shape) / sizes)[0])
    null = np.concatenate(pieces)
    score, *null_scores = (np.append(observed, null) - null.mean()) / null.std(ddof=1)
    statistic = float(np.sqrt(2 * df) * score + df)
    # The delta method, through the simulated mean and standard deviation.
    influence = np.array(null_scores) + score * (np.square(null_scores) - 1) / 2
    error = np.sqrt(2 * df * influence.var() / n_resamples)
    above, pvalue, below = chdtrc(df, np.maximum(statistic + np.array([-error, 0, error]), 0))
    return CvResult(statistic, df, float(pvalue), float(above - below) / 2)


def likelihood_ratio(sizes: np.ndarray, means: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Λ and the common squared CV, for each row of means and variances (divisor n)."""
    shares = sizes / sizes.sum()
    raw = variances + means**2
    common = (variances / raw) @ shares
    # At the maximum Σ n x̄/μ = N. Newton's method on that is faster than alternating between μ and the CV.
    for _ in range(200):
        root = np.sqrt(means**2 + 4 * common[:, None] * raw)
        excess = (means * (root + means) / (2 * raw)) @ shares - 1
        with np.errstate(divide="ignore"):
            step = np.clip(-excess / np.abs((means / root) @ shares), -common / 2, 10 * common)
        common = np.minimum(common + step, LARGEST_MCV**2)
        if ((np.abs(step) <= 1e-10 * common + 1e-15) | (common == LARGEST_MCV**2)).all():
            break
    fitted = 2 * raw / (np.sqrt(means**2 + 4 * common[:, None] * raw) + means)
    common = ((variances + (means - fitted) ** 2) / fitted**2) @ shares
    return np.log(common[:, None] * fitted**2 / variances) @ sizes, common


def sizes_and_cvs(sample: Samples) -> tuple[np.ndarray, np.ndarray]:
    """Return each group's n, and its CV with the divisor n − 1, of one data set."""
    if sample.d > 1:
        raise InputError(f"The Feltz-Miller and Krishnamoorthy-Lee tests take one variable, not {sample.d}.")
    sample.require_rows(2, "a standard deviation")
    columns = np.split(sample.normalised[0, :, 0], sample.starts[1:])
    sizes, means, sds = np.array([(len(x), x.mean(), x.std(ddof=1)) for x in columns]).T
    return sizes, _checked_cvs(means, sds, sample)


def _sizes_and_cvs(groups: Groups | None, *summaries: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    n, mean, sd, cv = summaries
    summaries = (n, 1.0, cv) if cv is not None and mean is None and sd is None else (n, mean, sd)
    mixed = cv is not None and summaries[2] is not cv
    if mixed or [summary is None for summary in summaries] != [groups is not None] * 3:
        raise InputError("Give either groups, or all of n, mean and sd, or n and cv.")
    if cv is not None and (largest := _checked_summaries(summaries)[2].max()) > _LARGEST_FRACTION:
        message = f"A CV of {largest:g} is {100 * largest:g}%. If the CVs are in per cent, divide them by 100."
        warnings.warn(message, McvWarning, stacklevel=3)
    if groups is not None:
        return sizes_and_cvs(as_samples(groups))
    sizes, means, sds = _checked_summaries(summaries)
    return sizes, _checked_cvs(means, sds, Samples(np.empty(0), tuple(sizes)))


def _checked_cvs(means: np.ndarray, sds: np.ndarray, samples: Samples) -> np.ndarray:
    for group, (mean, sd) in enumerate(zip(means, sds, strict=True)):
        if mean * LARGEST_MCV <= sd:
            raise InputError(f"{samples.describe(group)} has a zero or negative mean; this test needs positive means.")
        if sd <= 1e-14 * mean:
            raise InputError(f"{samples.describe(group)} has zero variance; its standard deviation must be positive.")
    return sds / means


def _checked_summaries(summaries: tuple[ArrayLike | None, ...]) -> np.ndarray:
    try:
        table = np.array(np.broadcast_arrays(*(np.asarray(summary, dtype=float) for summary in summaries)))
    except (TypeError, ValueError):
        raise InputError("n, mean and sd must be lists of numbers with one entry per group.") from None
    if table.ndim != 2 or table.shape[1] < 2 or not np.isfinite(table).all():
        raise InputError("n, mean and sd must each hold finite numbers for at least two groups.")
    check_shape(table.shape[1], 0, 0)
    for size in table[0]:
        check_integer("Each n", float(size), 2, 10**12)
    return table
