"""Each group of one data set as an answer describes it: its plain estimates beside the chosen interval."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from mcvsim.inference.estimation.estimates import GroupEstimates, raise_first, undefined_jackknife
from mcvsim.inference.estimation.subject_jackknife import jackknife_of, subject_means
from mcvsim.inference.intervals.results import Intervals
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates


class PointEstimates:
    """`classical` is the estimate of Ditzhaus and Smaga; for subjects it has the jackknife's variance."""

    def __init__(self, sample: Samples, variant: str, needs_jackknife: bool = True) -> None:
        self.classical = sample_estimates(sample.balanced(), variant)
        raise_first(self.classical.failures(sample))
        self.jackknife = estimate_groups(*jackknife_of(sample.unpaired(), variant))
        if sample.layout.spread and needs_jackknife:
            degenerate = self.jackknife.first_degenerate()
            raise_first({index: undefined_jackknife(sample, group) for index, group in degenerate.items()})
            self.classical = GroupEstimates(self.classical.mcv, self.jackknife.log_variance)

    def with_intervals(self, intervals: Intervals, names: list[str], parameter: str) -> list[Estimate]:
        limits = intervals.fields(parameter)
        corrected = np.where(np.isnan(self.jackknife.log_variance), np.nan, self.jackknife.values(parameter))
        columns = self.classical.values(parameter), self.classical.standard_errors(parameter)
        rows = np.vstack([*columns, limits["lower"], limits["upper"], corrected]).T.tolist()
        return [Estimate(*numbers, interval=name) for numbers, name in zip(rows, names, strict=True)]  # type: ignore[misc]


def spreadsheet_summaries(samples: Samples) -> dict[str, np.ndarray]:
    """Describe the groups of one variable, with the divisor n − 1, by arrays [data set, group]."""
    columns: dict[str, list[np.ndarray]] = {key: [] for key in ("mean", "sd", "minimum", "maximum", "sample_cv")}
    for rows in samples.groups():
        x = rows[..., 0]
        unit = np.ldexp(1.0, np.frexp(np.abs(x).max(axis=1))[1] - 1)  # keeps the squares from overflowing
        mean = unit * (x / unit[:, None]).mean(axis=1)
        sd = unit * (x / unit[:, None]).std(axis=1, ddof=1)
        with np.errstate(divide="ignore", invalid="ignore"):
            for key, values in zip(columns, (mean, sd, x.min(axis=1), x.max(axis=1), sd / np.abs(mean)), strict=True):
                columns[key].append(values)
    return {key: np.column_stack(values) for key, values in columns.items()}


def may_be_zero(samples: Samples, alpha: float) -> np.ndarray:
    """Say for each data set and group whether the mean may be zero, so that the MCV has no upper limit.

    That is where every variable has values of both signs, and Student's interval for its mean holds zero.
    """
    doubts = np.zeros((len(samples), len(samples.sizes)), dtype=bool)
    if samples.layout.spread == "within" or samples.values.min(initial=0) >= 0:
        return doubts
    samples = samples.balanced()
    units = np.split(subject_means(samples), np.cumsum(samples.units)[:-1], axis=1) if samples.layout.spread else None
    for group, (rows, x) in enumerate(zip(samples.groups(), units or samples.groups(), strict=True)):
        n = x.shape[1]
        margin = stdtrit(n - 1, 1 - alpha / (2 * samples.d)) * x.std(axis=1, ddof=1) / np.sqrt(n)
        has_both_signs = (rows.min(axis=1) < 0) & (rows.max(axis=1) > 0)
        doubts[:, group] = (has_both_signs & (np.abs(x.mean(axis=1)) < margin)).all(axis=1)
    return doubts


def with_means_near_zero(intervals: Intervals, mcv: np.ndarray, samples: Samples, alpha: float) -> Intervals:
    """Return intervals without an upper limit where the mean may be zero.

    There the jackknife of ln C breaks down, so the lower limit is that from Wald's interval for B = 1/C.
    """
    is_faint = may_be_zero(samples, alpha)
    df = np.array(samples.units) - 1
    lower = 1 / (1 / mcv + stdtrit(df, 1 - alpha / 2) * np.sqrt((1 + 0.5 / mcv**2) / df))
    lower = np.where(is_faint, lower, intervals.lower)
    return replace(intervals, lower=lower, upper=np.where(is_faint, np.inf, intervals.upper))
