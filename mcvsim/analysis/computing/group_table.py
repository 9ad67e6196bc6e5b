"""Each group's estimates and intervals."""

from typing import Any

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.design import GroupedData
from mcvsim.analysis.computing.intervals import GroupIntervals
from mcvsim.analysis.computing.one_method import run_on_data
from mcvsim.analysis.request import Request
from mcvsim.data.findings import warning
from mcvsim.errors import InputError
from mcvsim.inference.intervals.bulk import BulkEstimate, outliers
from mcvsim.inference.intervals.describing import spreadsheet_summaries
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.intervals.runs import Anova, Repeatability
from mcvsim.methods.protocol import Design

Record = dict[str, Any]
GROUP_COLUMNS = [
    "group", "n", "variant", "parameter", "estimate", "standard_error", "lower", "upper", "corrected", "interval",
    "mean", "sd", "minimum", "maximum", "sample_cv",
]  # fmt: skip


class GroupTable:
    """`intervals` and `points` are by variant. Summary statistics have none."""

    def __init__(self, data: GroupedData, request: Request, seeds: np.ndarray) -> None:
        self._data = data
        self._request = request
        self._settings = Settings(request.confidence, request.n_resamples, seeds)
        self._method = request.offered.interval(request.interval, request.variants[0], data.samples.layout.spread)
        self.traits = self._method.traits
        is_own = not request.offered.interval_component(request.interval).code.builtin
        sample = data.in_file_order() if is_own and not data.is_summary else data.samples
        self.intervals = {
            variant: GroupIntervals(sample, request.offered, request.interval, variant, self._settings, True)
            for variant in ([] if data.is_summary else request.variants)
        }
        self.points = {variant: intervals.points for variant, intervals in self.intervals.items()}
        warnings = [text for intervals in self.intervals.values() for text in intervals.warnings]
        self.findings = [warning("interval", text) for text in warnings]

    def sample_cvs(self) -> np.ndarray:
        """Return the groups' CVs, with the divisor n - 1."""
        if self._data.summaries is not None:
            return self._data.summaries
        n = np.array(self._data.samples.sizes)
        return self.points[self._request.variants[0]].classical.mcv[0] * np.sqrt(n / (n - 1))

    def frame(self, with_bulk: bool) -> pd.DataFrame:
        if self._data.is_summary:
            return self._of_summaries()
        samples = self._data.samples
        records = []
        columns = spreadsheet_summaries(samples) if samples.d == 1 else {}
        summaries = [{key: values[0, g] for key, values in columns.items()} for g in range(len(samples.sizes))]
        if samples.layout.spread:
            summaries = [plain | of_subjects for plain, of_subjects in zip(summaries, self._of_subjects(), strict=True)]
        for variant, intervals in self.intervals.items():
            for parameter in self._request.parameters:
                bulk = _bulk(self._data, variant, parameter) if with_bulk else [{}] * len(summaries)
                for g, estimate in enumerate(intervals.estimates(parameter)):
                    keys = {"group": samples.name(g), "n": samples.sizes[g], "variant": variant, "parameter": parameter}
                    records.append(
                        keys | vars(estimate) | summaries[g] | bulk[g] | intervals.own_estimate(g, parameter)
                    )
        return pd.DataFrame(records, columns=list(dict.fromkeys([*GROUP_COLUMNS, *records[0]])))

    def _of_subjects(self) -> list[Record]:
        """Return, for one variable, the figures that laboratories quote: SDs from the analysis of variance, over the
        mean.
        """
        samples = self._data.samples
        spread = samples.layout.spread
        variant = self._request.variants[0]
        records: list[Record] = [{"subjects": n, "spread": spread} for n in samples.units]
        is_of_runs = self.intervals[variant].is_of_runs
        if samples.d > 1 or (spread == "total" and not is_of_runs):
            return records
        if spread == "within":
            pooled = Repeatability().for_groups(samples, self._settings)
            anova_cvs = pooled.estimate
            columns = {"pooled_cv": anova_cvs, "pooled_lower": pooled.lower, "pooled_upper": pooled.upper}
        else:
            anova = Anova.of(samples)
            anova_cvs = np.sqrt(anova.within + anova.variance_between_runs)
            columns = {
                "within_laboratory_cv": anova_cvs,
                "repeatability_cv": np.sqrt(anova.within),
                "between_runs_cv": np.sqrt(anova.variance_between_runs),
            }
        columns["sample_cv"] = anova_cvs if is_of_runs else self.points[variant].classical.mcv
        columns["sd"] = anova_cvs * np.abs([rows.mean() for rows in samples.groups()])
        return [record | {name: values[0, g] for name, values in columns.items()} for g, record in enumerate(records)]

    @property
    def on_fallback(self) -> list[str]:
        """Return the groups whose interval, in the first variant, is not the one that was asked for."""
        if self._data.is_summary:
            return []
        stands_in = self.intervals[self._request.variants[0]].on_fallback
        return [self._data.samples.name(group) for group in np.flatnonzero(stands_in).tolist()]

    def _of_summaries(self) -> pd.DataFrame:
        n, mean, sd, cv = self._data.groups.values.T
        columns = {"group": self._data.samples.names, "n": n.astype(int), "variant": "vn", "parameter": "C"}
        name = self._request.interval
        if not self.traits.of_summaries:
            raise InputError(f"The {name} interval needs the observations. Summary statistics have the normal one.")
        samples = self._data.samples
        design = Design(samples.sizes, 1, (), 0, confidence=self._request.confidence, summaries=cv)
        component = self._request.offered.interval_component(name)
        limits = run_on_data(component, self._method, samples, design, self._settings.seeds)[0].fields
        columns |= {"lower": np.fmin(limits["lower"][0, :, 0], cv), "upper": np.fmax(limits["upper"][0, :, 0], cv)}
        columns |= {"estimate": cv * np.sqrt((n - 1) / n)}
        columns |= {"interval": name, "mean": mean, "sd": sd, "sample_cv": cv}
        return pd.DataFrame(columns).reindex(columns=GROUP_COLUMNS)


def _bulk(data: GroupedData, variant: str, parameter: str) -> list[Record]:
    """Return each group's robust estimate, and its down-weighted rows with their weights."""
    (estimates,) = BulkEstimate(variant).for_groups(data.samples, Settings()).fields(parameter)["estimate"]
    records = []
    for estimate, weights in zip(estimates, outliers(data.samples), strict=True):
        rows = data.rows(np.array(list(weights), dtype=int))
        listed = [f"{row} ({weight:.2g})" for row, weight in zip(rows, weights.values(), strict=True)]
        records.append({"robust": estimate, "downweighted": ", ".join(listed)})
    return records
