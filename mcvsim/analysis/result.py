"""The result of an analysis, and its printed forms."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mcvsim.reporting.table import Table, latex_file
from mcvsim.storage.files import csv_text

GROUP_COLUMNS = ["group", "n", "variant", "parameter", "estimate", "standard_error", "lower", "upper"]
TEST_COLUMNS = ["effect", "variant", "parameter", "method", "statistic", "df", "pvalue", "mcse", "degenerate"]
POSTHOC_COLUMNS = [
    "contrast", "variant", "parameter", "method", "estimate", "standard_error", "statistic", "lower", "upper",
    "pvalue", "mcse", "critical_value", "degenerate",
]  # fmt: skip
_HEADINGS = {"standard_error": "std. error", "pvalue": "p-value", "mcse": "MC error"}


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """`mcse` is the Monte Carlo error of a p-value, and `degenerate` counts resamples without a statistic."""

    groups: pd.DataFrame
    tests: pd.DataFrame
    posthoc: pd.DataFrame
    warnings: list[str]
    _notes: list[str]
    _title: str
    _confidence: float

    def __repr__(self) -> str:
        return formatted(self, "text")

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in _tables(self))


def formatted(analysis: Analysis, style: str) -> str:
    if style == "json":
        frames = {name: getattr(analysis, name) for name in ("groups", "tests", "posthoc")}
        return json.dumps({name: _records(frame) for name, frame in frames.items()}, indent=2) + "\n"
    if style == "csv":
        tests = analysis.tests.astype({"df": "Int64"})
        return csv_text(pd.concat([tests, analysis.posthoc]) if len(analysis.posthoc) else tests)
    if style == "latex":
        return latex_file(_tables(analysis))
    return "\n".join(table.markdown() if style == "markdown" else table.text() for table in _tables(analysis))


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """JSON has no infinity, so an unbounded interval ends in null."""
    return [
        {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
        for row in frame.to_dict("records")
    ]


def _tables(analysis: Analysis) -> list[Table]:
    level = f"{100 * analysis._confidence:g}%"
    title = f"{analysis._title}: MCV C and standardized mean B = 1/C, with {level} intervals"
    tables = [
        _table(title, analysis.groups, ["variant", "parameter", "group"], ["n", *GROUP_COLUMNS[4:]]),
        _table("Tests", analysis.tests, TEST_COLUMNS[:4], TEST_COLUMNS[4:8]),
    ]
    if len(analysis.posthoc):
        title = f"Post hoc: simultaneous {level} intervals and adjusted p-values"
        labels, figures = (
            ["variant", "method", "parameter", "contrast"],
            ["estimate", "lower", "upper", "pvalue", "mcse"],
        )
        tables.append(_table(title, analysis.posthoc, labels, figures))
    notes = [*(f"Warning: {message}" for message in analysis.warnings), *analysis._notes]
    return [*tables[:-1], replace(tables[-1], notes=notes)]


def _table(title: str, frame: pd.DataFrame, labels: list[str], figures: list[str]) -> Table:
    rows = [
        [*(row[key] for key in labels), *(_figure(key, row[key]) for key in figures)]
        for row in frame.to_dict("records")
    ]
    return Table.plain(title, [_HEADINGS.get(key, key) for key in (*labels, *figures)], len(labels), rows)


def _figure(key: str, value: float) -> str:
    if key in ("n", "df"):
        return str(value)
    if key == "mcse":
        return (f"{value:.4f}" if value >= 5e-5 else f"{value:.0e}") if value else ""
    if key == "pvalue":
        return f"{value:.4f}" if value >= 1e-4 else f"{value:.1e}"
    return f"{value:#.4g}".rstrip(".")
