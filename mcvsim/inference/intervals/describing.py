"""Each group of one data set as an answer describes it: its plain estimates beside the chosen interval."""

import numpy as np

from mcvsim.inference.estimation.estimates import GroupEstimates, raise_first, undefined_jackknife
from mcvsim.inference.estimation.subject_jackknife import jackknife_of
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
