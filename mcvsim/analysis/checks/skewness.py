"""Shapes of data on which the default interval misses its level. docs/choosing-an-interval.md has the evidence."""

import numpy as np

from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.request import Request
from mcvsim.data.findings import Finding, give, warning
from mcvsim.inference.intervals.describing import PointEstimates
from mcvsim.text import listing

SKEWED_CV = 0.6  # a lognormal sample with a smaller CV seldom comes from a population whose upper limit fails
_LOG_LIKELIHOOD_RATIO = 2.0  # by which the lognormal law must fit better than the normal
_UNLIKE_LOGNORMAL = 2.0  # standard errors of the skewness of the logarithms
_BIAS_THAT_MATTERS = 0.5  # standard errors; the coverage of a 95% interval is then 92%


def shape_cautions(data: GroupedData, points: PointEstimates, request: Request) -> list[Finding]:
    if data.samples.d > 1 or data.quantity or data.is_of_runs:
        return []
    if data.samples.layout.spread == "within":
        return _large_cv_within_subjects(data, points)
    groups = [x[0, :, 0] for x in data.samples.balanced().groups()]
    skewed = [group for group, x in enumerate(groups) if is_strongly_skewed(x)]
    if not skewed:
        return []
    place = f" in {listing([repr(data.samples.name(group)) for group in skewed])}" if len(groups) > 1 else ""
    said = f"The values{place} are strongly skewed, so the upper limit of their CV may be too low."
    if data.samples.layout.spread or not all(map(_may_be_lognormal, groups)):
        return [warning("skewed", said)]
    return [warning("skewed", said, "If you know the data to be lognormal, ", give(interval="lognormal"), " is exact.")]


def is_strongly_skewed(x: np.ndarray) -> bool:
    """Say whether positive values have a large CV, and look lognormal much more than normal."""
    if x.min() <= 0 or x.std(ddof=1) < SKEWED_CV * x.mean():
        return False
    logarithms = np.log(x)
    beats_normal = len(x) * (np.log(x.std() / logarithms.std()) - logarithms.mean()) > _LOG_LIKELIHOOD_RATIO
    # The logarithms of gamma data are skewed to the left, and for such data the interval holds.
    return bool(beats_normal and _skewness_of_logarithms(x) > -_UNLIKE_LOGNORMAL)


def _may_be_lognormal(x: np.ndarray) -> bool:
    return bool(x.min() > 0 and abs(_skewness_of_logarithms(x)) < _UNLIKE_LOGNORMAL + 1)


def _skewness_of_logarithms(x: np.ndarray) -> float:
    """Return it in the standard errors that it has for lognormal data."""
    scores = (np.log(x) - np.log(x).mean()) / np.log(x).std()
    return float((scores**3).mean() / np.sqrt(6 / len(x)))


def _large_cv_within_subjects(data: GroupedData, points: PointEstimates) -> list[Finding]:
    """Warn if the bias of the within-subject CV matters.

    A subject's CV from m rows has a relative bias of 1.5·C²/m for normal data, which no more subjects lessen.
    """
    samples = data.samples
    bias = 1.5 * points.classical.mcv[0] ** 2 * np.divide(samples.units, samples.sizes)
    if not (bias > _BIAS_THAT_MATTERS * np.sqrt(points.classical.log_variance[0])).any():
        return []
    said = (
        "So large a CV is biased if each subject has so few rows: upwards for symmetric errors, and downwards for "
        "skewed ones. The interval does not allow for that, and may miss."
    )
    return [warning("biased", said)]
