"""Each group's estimates and intervals."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from mcvsim.analysis.design import GroupedData
from mcvsim.analysis.request import Request
from mcvsim.data.findings import warning
from mcvsim.formulas import ROBUST_DF
from mcvsim.generators.bulk import normal_scatter
from mcvsim.inference.estimates import raise_first
from mcvsim.inference.intervals import GroupIntervals, normal_limit
from mcvsim.inference.robust import robust_weights
from mcvsim.inference.subjects import subject_means
from mcvsim.methods.estimators import robust_estimates

Record = dict[str, Any]
GROUP_COLUMNS = [
    "group", "n", "variant", "parameter", "estimate", "standard_error", "lower", "upper", "corrected", "interval",
    "mean", "sd", "minimum", "maximum", "sample_cv",
]  # fmt: skip
OUTLYING = 0.001  # a row is listed if one of normal data would lie as far out with this probability


class Estimates:
    """`intervals` are by variant. Summary statistics have none."""

    def __init__(self, data: GroupedData, request: Request) -> None:
        self._data, self._request, samples = data, request, data.samples
        variants = [] if data.is_summary else request.variants
        self.intervals = {variant: GroupIntervals(samples, variant, request.interval) for variant in variants}
        for intervals in self.intervals.values():
            raise_first(intervals.failures)
        fallbacks = [text for intervals in self.intervals.values() for text in intervals.fallbacks().values()]
        self.findings = [warning("interval", text) for text in fallbacks]

    def sample_cvs(self) -> np.ndarray:
        """Of one variable, with the divisor n - 1."""
        if self._data.is_summary:
            return self._data.groups.values[:, 3]
        n = np.array(self._data.samples.sizes)
        return self.intervals[self._request.variants[0]].classical.mcv[0] * np.sqrt(n / (n - 1))

    def frame(self, with_bulk: bool) -> pd.DataFrame:
        if self._data.is_summary:
            return self._of_summaries()
        samples, records = self._data.samples, []
        summaries = [_summary(x[0, :, 0]) if samples.d == 1 else {} for x in samples.groups()]
        if samples.layout.spread:
            summaries = [plain | own for plain, own in zip(summaries, self._of_subjects(), strict=True)]
        for variant, intervals in self.intervals.items():
            for parameter in self._request.parameters:
                bulk = _bulk(self._data, variant, parameter) if with_bulk else [{}] * len(summaries)
                for g, estimate in enumerate(intervals.estimates(parameter, self._request.confidence)):
                    keys = {"group": samples.name(g), "n": samples.sizes[g], "variant": variant, "parameter": parameter}
                    records.append(keys | vars(estimate) | summaries[g] | bulk[g])
        return pd.DataFrame(records, columns=list(dict.fromkeys([*GROUP_COLUMNS, *records[0]])))

    def _of_subjects(self) -> Iterator[Record]:
        """Within subjects, the SD is the pooled one. Laboratories quote it over the mean, with a χ² interval."""
        samples, tail = self._data.samples, self._request.alpha / 2
        if samples.layout.spread == "total" or samples.d > 1:
            yield from ({"subjects": n, "spread": samples.layout.spread} for n in samples.units)
            return
        rows, df = samples.balanced(), np.subtract(samples.sizes, samples.units)
        squares = (rows.values - subject_means(rows).repeat(rows.counts, axis=1))[0, :, 0] ** 2
        sums = np.abs(np.add.reduceat(rows.values[0, :, 0], rows.starts))
        pooled = np.sqrt(np.add.reduceat(squares, rows.starts) / df) / sums * samples.sizes
        for g, (x, cv) in enumerate(
            zip(samples.groups(), self.intervals[self._request.variants[0]].classical.mcv[0], strict=True)
        ):
            lower, upper = pooled[g] * np.sqrt(df[g] / chdtri(df[g], [tail, 1 - tail]))
            yield {
                "subjects": samples.units[g], "spread": "within", "sample_cv": cv, "sd": pooled[g] * abs(x.mean()),
                "pooled_cv": pooled[g], "pooled_lower": lower, "pooled_upper": upper,
            }  # fmt: skip

    def _of_summaries(self) -> pd.DataFrame:
        (n, mean, sd, cv), tail = self._data.groups.values.T, self._request.alpha / 2
        estimates = cv * np.sqrt((n - 1) / n)
        columns = {"group": self._data.samples.names, "n": n.astype(int), "variant": "vn", "parameter": "C"}
        columns |= {"lower": normal_limit(estimates, n, 1, tail), "upper": normal_limit(estimates, n, 1, 1 - tail)}
        columns |= {"estimate": estimates, "interval": "normal", "mean": mean, "sd": sd, "sample_cv": cv}
        return pd.DataFrame(columns).reindex(columns=GROUP_COLUMNS)


def _summary(x: np.ndarray) -> Record:
    """Of one variable, as a spreadsheet gives them."""
    unit = np.ldexp(1.0, np.frexp(np.abs(x).max())[1] - 1)  # keeps the squares from overflowing
    mean, sd = unit * (x / unit).mean(), unit * (x / unit).std(ddof=1)
    return {"mean": mean, "sd": sd, "minimum": x.min(), "maximum": x.max(), "sample_cv": sd / abs(mean)}


def _bulk(data: GroupedData, variant: str, parameter: str) -> list[Record]:
    """For each group its robust estimate, and its down-weighted rows with their weights."""
    samples, d = data.samples, data.samples.d
    weights, starts = robust_weights(samples.balanced())[0], samples.starts
    low = (ROBUST_DF + d) / (ROBUST_DF + chdtri(d, OUTLYING) / normal_scatter(d))
    records = []
    for g, estimate in enumerate(robust_estimates(samples, variant).values(parameter)[0]):
        own = starts[g] + np.argsort(weights[starts[g] : starts[g] + samples.sizes[g]], kind="stable")
        own = own[weights[own] < low]
        listed = [f"{row} ({weight:.2g})" for row, weight in zip(data.rows(own), weights[own], strict=True)]
        records.append({"robust": estimate, "downweighted": ", ".join(listed)})
    return records
