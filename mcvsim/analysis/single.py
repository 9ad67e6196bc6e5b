"""The estimate for one sample."""

from typing import Literal

from numpy.typing import ArrayLike

from mcvsim.choices import PARAMETERS
from mcvsim.errors import InputError, check_between, check_choice
from mcvsim.inference.diagnostics import data_warnings, warn
from mcvsim.inference.estimates import Parameter, Variant, raise_first
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.intervals.describing import PointEstimates
from mcvsim.inference.intervals.estimator import Intervals, Settings
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.methods.estimators import interval_called


def estimate(
    x: ArrayLike,
    *,
    parameter: Parameter = "C",
    variant: Variant = "vn",
    confidence: float = 0.95,
    interval: Literal["jackknife", "asymptotic", "normal"] = "jackknife",
    subjects: ArrayLike | None = None,
    spread: Literal["within", "total"] | None = None,
) -> Estimate:
    """Estimate the multivariate coefficient of variation (MCV) of one sample, with a confidence interval.

    Parameters
    ----------
    x : array_like
        Independent observations, of shape (n, d) or (n,).
    parameter : {"C", "B"}
        The MCV C, or its reciprocal B, the standardized mean.
    variant : {"vn", "vv", "rr", "az"}
        The MCV of Voinov and Nikulin, Van Valen, Reyment, or Albert and Zhang. For one variable all are the CV.
    confidence : float
        The level of the interval.
    interval : {"jackknife", "asymptotic", "normal"}
        The jackknife interval assumes no distribution. The asymptotic one rests on the standard error of the paper, and
        is too narrow unless n is in the hundreds. "normal" is exact for normal data, with one variable or "vn".
    subjects : sequence, optional
        The label of the subject of each row, if subjects have several.
    spread : {"within", "total"}, optional
        With `subjects`: the MCV of a subject's own rows, or that of all rows with the subjects' differences.

    Returns
    -------
    Estimate
        The estimate of the paper with its standard error, the interval, and the bias-corrected estimate.

    References
    ----------
    M. Ditzhaus and Ł. Smaga, "Permutation test for the multivariate coefficient of variation in factorial
    designs", arXiv:2003.13277.

    Examples
    --------
    >>> import mcvsim
    >>> result = mcvsim.estimate([90, 95, 100, 105, 110])
    >>> round(result.estimate, 4)  # the standard deviation with divisor n, over the mean
    0.0707
    >>> result.lower < result.corrected < result.upper
    True
    """
    check_choice("parameter", parameter, PARAMETERS)
    check_between("confidence", confidence, 0, 1)
    samples = as_samples([x], 1, False, None if subjects is None else [subjects], spread)
    intervals = group_intervals(samples, interval, variant, Settings(confidence))
    points = PointEstimates(samples, variant)
    warn([*data_warnings(samples, points.classical, variant, [parameter]), *intervals.fallbacks.values()])
    return points.with_intervals(intervals, interval, parameter)[0]


def group_intervals(sample: Samples, name: str, variant: str, settings: Settings) -> Intervals:
    """The named interval for each group of one data set, or the reason why it does not suit them."""
    estimator, sample = interval_called(name, variant), sample.unpaired()
    if not estimator.traits.suits_layout(sample):
        raise InputError(
            f"The {name} interval is for independent rows. Subjects with several rows have the jackknife's."
        )
    estimator.check(sample)
    intervals = estimator.for_groups(sample, settings)
    raise_first(intervals.first_failures())
    return intervals
