"""A table of any measures, with its notes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import COUNT, ERROR, GIVES_INTERVALS, MEASURE, VALUE
from mcvsim.reporting.cells.labels import marked_up
from mcvsim.reporting.measures.catalogue import MEASURES, Measure
from mcvsim.reporting.measures.views import View
from mcvsim.reporting.tables.layout import arrange
from mcvsim.reporting.tables.notes import problem_notes, reading_notes

_LARGE = 1e4  # from here on a number has an exponent


def measure_table(
    view: View, names: Sequence[str], title: str, part: str = "", is_detail: bool = False, **usual: Sequence[str]
) -> Table:
    """Return the table of these measures. `usual` has the rows and columns for which the layout says nothing.

    The table without a `part` is the study's main one. A detail always has Monte Carlo errors, and counts no failures
    but those of a judged measure.
    """
    with_errors = is_detail or view.layout.get("mcse", False)
    long = view.long(names)
    entries = []
    for name, cells in long.cells.groupby(MEASURE, sort=False):
        entries += _entries(cells, MEASURES[name], with_errors, with_problems=name == names[0] and not is_detail)
    notes = reading_notes(view.cells, names, with_errors)
    notes += [] if is_detail and view.kind == "method" else problem_notes(view.cells)
    return _as_float(arrange(f"{view.title}: {title}", long, entries, notes, **usual), view.layout, part)


def _entries(cells: pd.DataFrame, measure: Measure, with_errors: bool, with_problems: bool) -> list[Entry]:
    decimals = 1 if measure.in_per_cent else _decimals(cells[ERROR])
    is_counted = (with_problems or measure.is_judged) & (cells[GIVES_INTERVALS] if measure.of_intervals else True)
    failures = (cells["replications"] - cells[COUNT]) * is_counted
    is_unmatched = (cells["kind"] == "power") & (cells["match"] < 0) if measure.name == "percent" else False
    columns = cells[[VALUE, ERROR, "bold"]].assign(dagger=is_unmatched, failures=failures)
    columns["warnings"] = cells["warnings"] * with_problems
    entries = []
    for value, error, bold, dagger, failed, warned in columns.itertuples(index=False, name=None):
        spec = ".3g" if abs(value) >= _LARGE else f"z.{decimals}f"
        text = _number(value, spec) + ("†" if dagger and not math.isnan(value) else "")
        if with_errors and math.isfinite(value) and math.isfinite(error):
            text += f" ({error:{spec}})"
        problems = [f"{count:,} {what}" for count, what in ((failed, "failed"), (warned, "warned")) if count]
        entries.append(Entry(f"{text} ({', '.join(problems)})" if problems else text, bool(bold)))
    return entries


def _number(value: float, spec: str) -> str:
    return "n/a" if math.isnan(value) else f"{value:{spec}}".replace("inf", "∞")


def _decimals(errors: pd.Series) -> int:
    """Return the place of the first digit of a small Monte Carlo error."""
    typical = errors[np.isfinite(errors) & (errors > 0)].quantile(0.25)
    return 4 if math.isnan(typical) else max(0, -math.floor(math.log10(typical)))


def _as_float(table: Table, layout: dict[str, Any], part: str) -> Table:
    """Return the table with the caption and the label that the layout asks for. A `part` gets a label of its own."""
    if "caption" not in layout and "label" not in layout:
        return table
    caption = marked_up(layout["caption"]) if "caption" in layout and not part else table.title.partition(": ")[2]
    label = f"{layout['label']}{f'-{part}' if part else ''}" if "label" in layout else ""
    return replace(table, caption=caption[:1].upper() + caption[1:], label=label)
