"""The answer first: a row for each method, with whether it keeps its error rate, and one closing sentence."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import GIVES_INTERVALS, WILD_ESTIMATES
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, heading_of
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.coverage import comparable, relative_widths, shortest
from mcvsim.reporting.measures.ranking import RANKING_RULE, most_powerful
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import UNREMARKABLE, describe, needed, varying
from mcvsim.reporting.tables.notes import replication_count, stated_levels, subject_of
from mcvsim.text import listing, plural

_MOST_VALUES = 4  # of a key, in the line that says what was simulated


@dataclass(frozen=True)
class Verdict:
    """`table` ends in the closing sentence. For tests, `details` has further figures, and the rules."""

    table: Table
    details: Table | None = None


def simulated(view: View) -> str:
    """Return one line, which leads with the numbers of groups and variables: a default there changes everything."""
    view = view.where(~view.cells["supporting"])
    values = {key: [value for value in view.labels[key].unique() if value != NOT_APPLICABLE] for key in view.keys}
    groups, variables = (
        f"{listing(values[key], _MOST_VALUES).replace(' and ', ' or ')} {noun}{'' if values[key] == ['1'] else 's'}"
        for key, noun in (("k", "group"), ("d", "variable"))
    )
    others = [
        f"{heading_of(view.layout, key)} {listing(given, _MOST_VALUES)}"
        for key, given in values.items()
        if key not in ("k", "d") and given != [UNREMARKABLE.get(key)] and (key != "levels" or "x" in "".join(given))
    ]
    scenarios = plural(view.cells["case"].nunique(), "scenario")
    return f"Simulated: {groups} of {variables}; {'; '.join(others)}; {scenarios} with {replication_count(view.cells)}."


def _why(judgement: levels.Judgement, view: View) -> str:
    """Return the reason for a verdict, in terms of a test's size or an interval's coverage."""
    measure, column = ("size", "percent") if view.kind == "method" else ("coverage", "coverage")
    mean = 100 * (judgement.mean if view.kind == "method" else 1 - judgement.mean)
    if judgement.culprit is not None:
        keys = needed(view.labels, [], varying(view))
        where = describe(view, keys, list(view.labels.loc[judgement.culprit, keys]))
        return f"{measure} {view.cells.loc[judgement.culprit, column]:.1f}{f' at {where}' if where else ''}"
    return {
        levels.LIBERAL: f"mean {measure} {mean:.1f}",
        levels.CONSERVATIVE: f"mean {measure} {mean:.1f}",
        levels.TOO_THIN: f"too few replications: the {measure} may be {mean:.1f}",
        levels.TOO_MANY_FAILURES: "too many replications failed",
        levels.UNEVEN: f"the {measure} differs too much between scenarios",
        levels.NO_LEVEL: "its level is unknown",
        levels.NO_NULL: "no scenario lies on the boundary of the null hypothesis",
    }.get(judgement.level, "")


def _span(values: pd.Series, spec: str = ".1f") -> str:
    if values.isna().all():
        return "n/a"
    low, high = (f"{value:{spec}}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _failed_share(cells: pd.DataFrame) -> str:
    return f"{100 * cells['failures'].sum() / cells['replications'].sum():.3g}%"


def verdict(view: View, pairs: pd.DataFrame) -> Verdict | None:
    """Return the verdict on a study's tests, or on the shown cells of one estimand; None without any results."""
    view = view.where(view.cells["replications"] > 0)
    if not len(view):
        return None
    judge = _of_tests if view.kind == "method" else _of_estimators
    title, rows, closing, details = judge(view, pairs)
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    labels = header.index("level" if view.kind == "method" else "verdict") + 1
    table = Table.plain(f"{view.title}: {title}", header, labels, [[row[name] for name in header] for row in rows])
    words = frozenset({"why", "how"})
    return Verdict(replace(table, notes=[closing], opening=[simulated(view)], left_aligned=words), details)


def _of_tests(view: View, pairs: pd.DataFrame) -> tuple[str, list[dict[str, str]], str, Table | None]:
    rows = []
    details = []
    closing = {}
    for _, cells in view.cells.groupby("parameter", sort=False):
        parameter = view.labels["parameter"][cells.index[0]]
        for method, rates in cells.groupby("contender", sort=False):
            sizes, powers = (rates[rates["kind"] == kind] for kind in ("size", "power"))
            judgement = levels.judge(sizes)
            is_thin = judgement.level == levels.HOLDS and levels.could_miss_one(sizes)
            rows.append(
                {
                    "parameter": parameter,
                    "method": method,
                    "level": judgement.level.partition(":")[0].replace(levels.NO_NULL, levels.TOO_THIN),
                    "size": _span(sizes["percent"]),
                    "mean power": f"{powers['percent'].mean():.1f}" if powers["percent"].notna().any() else "",
                    "failed": _failed_share(rates) if rates["failures"].any() else "",
                    "why": "on average; one size of 2α could go unnoticed" if is_thin else _why(judgement, view),
                }
            )
            details.append([parameter, method, judgement.level, *_details(rates)])
        closing[parameter] = most_powerful(cells[cells[levels.COLUMN].isin(levels.VALID)], pairs)
    by_sentence = {text: [key for key, other in closing.items() if other == text] for text in closing.values()}
    sentence = "; ".join(f"for {listing(parameters)}, {text}" for text, parameters in by_sentence.items())
    header = ["parameter", "method", "level", "sizes", "above band", "below band", "mean power", "adjusted", "failed"]
    table = Table.plain(f"{view.title}: verdict", header, 3, details, [levels.RULE, RANKING_RULE])
    return "verdict on the tests, in %", rows, f"F{sentence[1:]}.", table


def _details(rates: pd.DataFrame) -> list[str]:
    known = rates[["percent", "above", "below", "adjusted_power"]].dropna(subset="percent")
    sizes, powers = (known[rates["kind"][known.index] == kind] for kind in ("size", "power"))
    adjusted = powers["adjusted_power"].mean(skipna=False)
    return [
        f"{sizes['percent'].min():.1f} to {sizes['percent'].max():.1f}" if len(sizes) else "n/a",
        f"{sizes['above'].sum()} of {len(sizes)}",
        f"{sizes['below'].sum()} of {len(sizes)}",
        f"{powers['percent'].mean():.1f}" if len(powers) else "n/a",
        "n/a" if math.isnan(adjusted) else f"{adjusted:.1f}",
        _failed_share(rates),
    ]


def _of_estimators(view: View, pairs: pd.DataFrame) -> tuple[str, list[dict[str, str]], str, Table | None]:
    cells = view.cells
    with_intervals = cells[cells[GIVES_INTERVALS]]
    widths = relative_widths(comparable(with_intervals)) if with_intervals["contender"].nunique() > 1 else pd.Series()
    bias = "median_bias" if cells[WILD_ESTIMATES].any() else "bias"
    is_relative = (cells["truth"] != 0).all()
    levels_differ = with_intervals["confidence"].nunique(dropna=False) > 1
    rows = []
    valid = []
    for name, estimator_cells in cells.groupby("contender", sort=False):
        has_intervals = estimator_cells[GIVES_INTERVALS].all()
        judgement = levels.judge(estimator_cells) if has_intervals else levels.Judgement("no interval")
        valid += [name] if judgement.level in levels.VALID else []
        biases = (
            f"{_span(100 * estimator_cells[bias] / estimator_cells['truth'], '+.1f')}%"
            if is_relative
            else _span(estimator_cells[bias], "+.2g")
        )
        rows.append(
            {
                "estimator": name,
                "verdict": judgement.level.partition(":")[0],
                "level": stated_levels(estimator_cells) if has_intervals and levels_differ else "",
                "coverage": _span(estimator_cells["coverage"]) if has_intervals else "",
                "relative width": _relative_width(widths.get(name, math.nan)),
                f"{'relative ' if is_relative else ''}{bias.replace('_', ' ')}": biases,
                "failed": _failed_share(estimator_cells) if estimator_cells["failures"].any() else "",
                "how": " or ".join(filter(None, estimator_cells["construction"].unique())),
                "why": _why(judgement, view),
            }
        )
    level = f"{stated_levels(with_intervals)} " if with_intervals["confidence"].notna().all() else ""
    what = f"{level}intervals for" if len(with_intervals) else "estimators of"
    closing = shortest(cells[cells["contender"].isin(valid)])
    if with_intervals["confidence"].isna().all():
        closing = "No interval has a known level." if len(with_intervals) else "No estimator gives an interval."
    return f"verdict on the {what} {subject_of(cells)}", rows, closing, None


def _relative_width(ratio: float) -> str:
    if math.isnan(ratio):
        return ""
    if np.isinf(ratio):
        return "∞"
    return f"{ratio:.2f}" if ratio < 1e3 else f"{ratio:.2g}"
