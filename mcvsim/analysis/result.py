"""The result of an analysis, and its forms for programs."""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mcvsim.analysis.computing.effect_ratios import EffectRatio
from mcvsim.analysis.computing.ratio import Ratio
from mcvsim.analysis.many_responses.each import EachReport
from mcvsim.analysis.many_responses.printing import tables_of
from mcvsim.analysis.presenting.printing import JointReport
from mcvsim.data.findings import Finding, texts, warning
from mcvsim.render.latex import latex_file
from mcvsim.render.table import Table
from mcvsim.storage.files import csv_text
from mcvsim.text import listing

_LAST_IN_CSV = {"z": 1, "scale": 1, "caveat": 1, "pvalue_bh": 2}  # the others keep the places where programs find them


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
    findings : list
        The warnings and notes as data. Each has a `kind`, its `rows` or `columns`, and `remedies`, whose `values` are
        options by the names of the command's flags.
    ratio : dict or None
        The ratio that the answer states, if it states one: the groups `numerator` and `denominator`, the `estimate`,
        and its limits `lower` and `upper`.
    effect_ratios : list of dict
        With several factors, the ratio that the answer states for each effect that it finds: the `effect`, its
        `factors`, their levels in `numerator` and `denominator`, the `estimate`, and its limits `lower` and `upper`.
    """

    groups: pd.DataFrame
    tests: pd.DataFrame
    posthoc: pd.DataFrame
    warnings: list[str]
    conclusions: list[str]
    notes: list[str]
    findings: list[Finding]
    _report: JointReport | EachReport
    ratio: Ratio | None = None
    effect_ratios: list[EffectRatio] = field(default_factory=list)

    def _tables(self, with_advice: bool = True) -> list[Table]:
        dialect = self._report.request.dialect if with_advice else None
        if isinstance(self._report, EachReport):
            return tables_of(self._report, self.conclusions, dialect)
        return self._report.tables(self.conclusions, dialect)

    def __repr__(self) -> str:
        return formatted(self, "text")

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self._tables())


def formatted(analysis: Analysis, style: str) -> str:
    if style == "json":
        frames = {"groups": analysis.groups, "tests": analysis.tests, "posthoc": analysis.posthoc}
        ratios = {"ratio": analysis.ratio, "effect_ratios": analysis.effect_ratios}
        content: dict[str, Any] = {name: _records(frame) for name, frame in frames.items()}
        content |= {name: stated for name, stated in ratios.items() if stated}
        return json.dumps(content, indent=2) + "\n"
    if style == "csv" and analysis.tests.empty:
        return csv_text(analysis.groups)
    if style == "csv":
        tests = analysis.tests.astype({"df": "Int64"})
        rows = pd.concat([tests, analysis.posthoc]) if len(analysis.posthoc) else tests
        rows = rows[sorted(rows.columns, key=lambda column: _LAST_IN_CSV.get(column, 0))]
        return csv_text(_with_verdicts(rows, analysis.groups) if "limit" in analysis.groups else rows)
    if style == "latex":
        return latex_file(analysis._tables(with_advice=False))
    return "\n".join(table.markdown() if style == "markdown" else table.text() for table in analysis._tables())


def messages_beside(analysis: Analysis, style: str) -> list[str]:
    """Return the notes and warnings that this format leaves out, wholly or in part."""
    findings = []
    if style in ("json", "csv"):
        findings = analysis.findings
    elif style == "latex":
        findings = [finding for finding in analysis.findings if finding.advice]
        if signs := sorted(set(re.findall(r"[^\x00-\u017f‘’“”…‰€]", formatted(analysis, style)))):
            findings.append(
                warning("signs", f"pdflatex cannot set {listing(signs, 12)}. Use LuaLaTeX with a font that has them.")
            )
    dialect = analysis._report.request.dialect
    return [
        f"{level.capitalize()}: {text}" for level in ("note", "warning") for text in texts(findings, level, dialect)
    ]


def _with_verdicts(tests: pd.DataFrame, groups: pd.DataFrame) -> pd.DataFrame:
    """Add the groups' verdicts on the limit as columns, so that programs still find one row for each test."""
    keys = ["response"] if "response" in groups else []
    first = groups.drop_duplicates([*keys, "group"])
    verdicts = first["group"] + ": " + first["below_limit"]
    if not keys:
        return tests.assign(limit=first["limit"].iloc[0], below_limit="; ".join(verdicts))
    by_response = verdicts.groupby(first["response"], sort=False).agg("; ".join).rename("below_limit")
    untested = by_response.index.difference(tests["response"], sort=False)
    if len(untested):
        tests = pd.concat([tests.astype({"degenerate": "Int64"}), pd.DataFrame({"response": untested})])
    return tests.assign(limit=first["limit"].iloc[0]).join(by_response, on="response")


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows as dicts. JSON has no infinity, so an unbounded interval ends in null."""
    return [
        {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
        for row in frame.to_dict("records")
    ]
