"""Each group of one data set as an answer describes it: its plain estimates beside the chosen interval."""

import numpy as np

from mcvsim.inference.estimates import GroupEstimates, raise_first, undefined_jackknife
from mcvsim.inference.intervals.results import Intervals
from mcvsim.inference.recipes import sample_estimates
from mcvsim.inference.resampling import estimate_groups
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.inference.subjects import jackknife_of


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


def spreadsheet_summary(x: np.ndarray) -> dict[str, float]:
    """Of the values of one variable, with the divisor n − 1."""
    unit = np.ldexp(1.0, np.frexp(np.abs(x).max())[1] - 1)  # keeps the squares from overflowing
    mean, sd = unit * (x / unit).mean(), unit * (x / unit).std(ddof=1)
    return {"mean": mean, "sd": sd, "minimum": x.min(), "maximum": x.max(), "sample_cv": sd / abs(mean)}
