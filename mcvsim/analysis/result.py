"""The result of an analysis, and its forms for programs."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from mcvsim.analysis.printing import Wording
from mcvsim.render.latex import latex_file
from mcvsim.render.table import Table
from mcvsim.storage.files import csv_text

GROUP_COLUMNS = [
    "group", "n", "variant", "parameter", "estimate", "standard_error", "lower", "upper", "corrected", "interval",
    "mean", "sd", "minimum", "maximum", "sample_cv",
]  # fmt: skip
TEST_COLUMNS = [
    "effect", "variant", "parameter", "method", "statistic", "df", "pvalue", "mcse", "degenerate", "z", "caveat",
]  # fmt: skip
POSTHOC_COLUMNS = [
    "contrast", "variant", "parameter", "method", "estimate", "standard_error", "statistic", "lower", "upper",
    "pvalue", "mcse", "critical_value", "degenerate", "scale", "caveat",
]  # fmt: skip
_LAST_IN_CSV = ["z", "scale", "caveat"]  # the other columns keep the places in which programs find them


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """The result of `analyze`. It prints as `mcvsim test` does.

    Attributes
    ----------
    groups : pandas.DataFrame
        Each group's estimates and intervals.
    tests : pandas.DataFrame
        One row for each effect, variant, parameter and method. `mcse` is the Monte Carlo error of the p-value, and
        `caveat` says what is wrong with the method on these data, if anything.
    posthoc : pandas.DataFrame
        The post hoc comparisons, if any were asked for.
    warnings : list of str
        All that should temper the results.
    conclusions : list of str
        The answer, with one sentence for each effect.
    notes : list of str
        What was skipped, filled or converted in the data.
    """

    groups: pd.DataFrame
    tests: pd.DataFrame
    posthoc: pd.DataFrame
    warnings: list[str]
    conclusions: list[str]
    notes: list[str]
    _tables: Callable[[], list[Table]]
    _wording: Wording | None = None  # of an analysis that can be plotted

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tables": partial(list, self._tables())}

    def __repr__(self) -> str:
        return formatted(self, "text")

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self._tables())


def formatted(analysis: Analysis, style: str) -> str:
    if style == "json":
        frames = {name: getattr(analysis, name) for name in ("groups", "tests", "posthoc")}
        return json.dumps({name: _records(frame) for name, frame in frames.items()}, indent=2) + "\n"
    if style == "csv":
        tests = analysis.tests.astype({"df": "Int64"})
        rows = pd.concat([tests, analysis.posthoc]) if len(analysis.posthoc) else tests
        return csv_text(rows[sorted(rows.columns, key=lambda column: column in _LAST_IN_CSV)])
    if style == "latex":
        return latex_file(analysis._tables())
    return "\n".join(table.markdown() if style == "markdown" else table.text() for table in analysis._tables())


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """JSON has no infinity, so an unbounded interval ends in null."""
    return [
        {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
        for row in frame.to_dict("records")
    ]
