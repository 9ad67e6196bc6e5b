"""Each group's estimates and intervals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.analysis.design import GroupedData
from mcvsim.analysis.intervals import GroupIntervals
from mcvsim.analysis.request import Request
from mcvsim.data.findings import warning
from mcvsim.errors import InputError
from mcvsim.inference.intervals.bulk import BulkEstimate, outliers
from mcvsim.inference.intervals.describing import spreadsheet_summary
from mcvsim.inference.intervals.estimator import SummaryInterval
from mcvsim.inference.intervals.pooled import PooledWithin
from mcvsim.inference.intervals.results import Settings
from mcvsim.methods.estimators import BuiltInEstimator

Record = dict[str, Any]
GROUP_COLUMNS = [
    "group", "n", "variant", "parameter", "estimate", "standard_error", "lower", "upper", "corrected", "interval",
    "mean", "sd", "minimum", "maximum", "sample_cv",
]  # fmt: skip


class Estimates:
    """`intervals` and `points` are by variant. Summary statistics have none."""

    def __init__(self, data: GroupedData, request: Request, seeds: np.ndarray) -> None:
        self._data, self._request = data, request
        self._settings = Settings(request.confidence, request.n_resamples, seeds)
        is_own = not request.offered.interval_component(request.interval).code.builtin
        sample = data.in_file_order() if is_own and not data.is_summary else data.samples
        self.intervals = {
            variant: GroupIntervals(sample, request.offered, request.interval, variant, self._settings)
            for variant in ([] if data.is_summary else request.variants)
        }
        self.points = {variant: intervals.points for variant, intervals in self.intervals.items()}
        warnings = [text for intervals in self.intervals.values() for text in intervals.warnings]
        self.findings = [warning("interval", text) for text in warnings]

    def sample_cvs(self) -> np.ndarray:
        """Of one variable, with the divisor n - 1."""
        if self._data.is_summary:
            return self._data.groups.values[:, 3]
        n = np.array(self._data.samples.sizes)
        return self.points[self._request.variants[0]].classical.mcv[0] * np.sqrt(n / (n - 1))

    def frame(self, with_bulk: bool) -> pd.DataFrame:
        if self._data.is_summary:
            return self._of_summaries()
        samples, records = self._data.samples, []
        summaries = [spreadsheet_summary(x[0, :, 0]) if samples.d == 1 else {} for x in samples.groups()]
        if samples.layout.spread:
            summaries = [plain | own for plain, own in zip(summaries, self._of_subjects(), strict=True)]
        for variant, intervals in self.intervals.items():
            for parameter in self._request.parameters:
                bulk = _bulk(self._data, variant, parameter) if with_bulk else [{}] * len(summaries)
                for g, estimate in enumerate(intervals.estimates(parameter)):
                    keys = {"group": samples.name(g), "n": samples.sizes[g], "variant": variant, "parameter": parameter}
                    records.append(keys | vars(estimate) | summaries[g] | bulk[g])
        return pd.DataFrame(records, columns=list(dict.fromkeys([*GROUP_COLUMNS, *records[0]])))

    def _of_subjects(self) -> Iterator[Record]:
        """Within subjects, the SD is the pooled one. Laboratories quote it over the mean, with a χ² interval."""
        samples = self._data.samples
        if samples.layout.spread == "total" or samples.d > 1:
            yield from ({"subjects": n, "spread": samples.layout.spread} for n in samples.units)
            return
        pooled = PooledWithin().for_groups(samples, self._settings)
        cvs = self.points[self._request.variants[0]].classical.mcv[0]
        for g, rows in enumerate(samples.groups()):
            yield {
                "subjects": samples.units[g],
                "spread": "within",
                "sample_cv": cvs[g],
                "sd": pooled.estimate[0, g] * abs(rows.mean()),
                "pooled_cv": pooled.estimate[0, g],
                "pooled_lower": pooled.lower[0, g],
                "pooled_upper": pooled.upper[0, g],
            }

    def _of_summaries(self) -> pd.DataFrame:
        n, mean, sd, cv = self._data.groups.values.T
        columns = {"group": self._data.samples.names, "n": n.astype(int), "variant": "vn", "parameter": "C"}
        name = self._request.interval
        method = self._request.offered.interval(name, "vn")
        if not (isinstance(method, BuiltInEstimator) and isinstance(method.estimator, SummaryInterval)):
            raise InputError(f"The {name} interval needs the observations. Summary statistics have the normal one.")
        intervals = method.estimator.for_summaries(n, cv[None], self._settings)
        columns |= {"estimate": cv * np.sqrt((n - 1) / n), "lower": intervals.lower[0], "upper": intervals.upper[0]}
        columns |= {"interval": name, "mean": mean, "sd": sd, "sample_cv": cv}
        return pd.DataFrame(columns).reindex(columns=GROUP_COLUMNS)


def _bulk(data: GroupedData, variant: str, parameter: str) -> list[Record]:
    """For each group its robust estimate, and its down-weighted rows with their weights."""
    (estimates,) = BulkEstimate(variant).for_groups(data.samples, Settings()).fields(parameter)["estimate"]
    records = []
    for estimate, weights in zip(estimates, outliers(data.samples), strict=True):
        rows = data.rows(np.array(list(weights), dtype=int))
        listed = [f"{row} ({weight:.2g})" for row, weight in zip(rows, weights.values(), strict=True)]
        records.append({"robust": estimate, "downweighted": ", ".join(listed)})
    return records
