"""A table of any measures, with its notes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mcvsim.render.table import Entry, Table
from mcvsim.reporting.cells.columns import COUNT, ERROR, GIVES_INTERVALS, MEASURE, VALUE
from mcvsim.reporting.cells.labels import marked_up
from mcvsim.reporting.measures.catalogue import measure_named
from mcvsim.reporting.measures.views import View, joined
from mcvsim.reporting.tables.layout import arrange
from mcvsim.reporting.tables.notes import problem_notes, reading_notes

_LARGE = 1e4  # from here on a number has an exponent


class Contents(NamedTuple):
    """Each of the `measures` is a name, which may be followed by the one that stands in brackets behind it.

    A detail always has Monte Carlo errors, and counts no failures but those of a judged measure.
    """

    measures: Sequence[Sequence[str]]
    title: str
    part: str = ""  # of the study, which gets a LaTeX label of its own. Without one, the table gets the caption
    is_detail: bool = False


def measure_table(views: Sequence[View], contents: Contents, **usual: Sequence[str]) -> Table | None:
    """Return the table of a study's tests, its estimators or both; None if it would have no cell.

    `usual` has the rows and columns for which the layout says nothing.
    """
    layout = views[0].layout
    with_errors = contents.is_detail or layout.get("mcse", False)
    sign = "±" if any(len(names) > 1 for names in contents.measures) else "()"
    parts = []
    entries: list[Entry] = []
    notes = []
    for view in views:
        measures = [names for names in contents.measures if all(measure_named(n).is_of(view.kind) for n in names)]
        view = _cells_of_the_table(view, measures)
        if not (measures and len(view)):
            continue
        for names in measures:
            with_problems = names is measures[0] and not contents.is_detail
            long, texts = _entries(view, names, sign if with_errors else "", with_problems)
            parts.append(long)
            entries += texts
        notes += reading_notes(view, [name for names in measures for name in names], sign if with_errors else "")
        notes += [] if contents.is_detail and view.kind == "method" else problem_notes(view.cells, measures)
    if not parts:
        return None
    title = contents.title.replace(" (%)", "") if layout.get("proportions") else contents.title
    table = arrange(f"{views[0].title}: {title}", joined(parts), entries, list(dict.fromkeys(notes)), **usual)
    heading = parts[0].labels[MEASURE].iloc[0]
    if "measures" in layout and len(contents.measures) == 1 and "measure" not in (*table.stub, *table.levels):
        table = replace(table, measure=heading, notes=[f"Each cell shows: {heading}.", *table.notes])
    has_notes = contents.is_detail or layout.get("notes", True)
    return _as_float(table if has_notes else replace(table, notes=[]), layout, contents.part)


def _cells_of_the_table(view: View, measures: Sequence[Sequence[str]]) -> View:
    view = view.selected()
    chosen = [measure_named(names[0]) for names in measures]
    if len(view) and chosen and all(measure.of_powers for measure in chosen):
        view = view.where(view.cells["kind"] == "power")
    if len(view) and chosen and all(measure_named(name).of_series for names in measures for name in names):
        view = view.of_series()
    rows, columns = (view.layout.get(side, []) for side in ("rows", "columns"))
    if not (len(view) and view.has_patterns):
        return view
    if "pattern" in columns or "effect" in columns:
        view = view.with_null_in_each_pattern(view.cells["pattern"].isna() & (view.cells["effect"] == 1))
    return view.by_effect() if "effect" in (*rows, *columns) else view


def _entries(view: View, names: Sequence[str], sign: str, with_problems: bool) -> tuple[View, list[Entry]]:
    """Return the long table of the first measure, and its entries. `sign` says how errors are written, if they are."""
    long, *in_brackets = (view.long([name]) for name in names)
    texts = _numbers(long, sign)
    bold = long.cells["bold"]
    for inner in in_brackets:
        texts = [f"{text} ({other})" for text, other in zip(texts, _numbers(inner, sign), strict=True)]
        bold = bold | inner.cells["bold"]
        heading = f"{long.labels[MEASURE].iloc[0]} ({inner.labels[MEASURE].iloc[0]})"
        long = replace(long, labels=long.labels.assign(**{MEASURE: heading}))
    cells = long.cells
    measure = measure_named(names[0])
    is_counted = (with_problems or measure.is_judged) & (cells[GIVES_INTERVALS] if measure.of_intervals else True)
    failures = (cells["replications"] - cells[COUNT]) * is_counted
    entries = []
    for text, is_bold, failed, warned in zip(texts, bold, failures, cells["warnings"] * with_problems, strict=True):
        problems = [f"{count:,} {what}" for count, what in ((failed, "failed"), (warned, "warned")) if count]
        entries.append(Entry(f"{text} ({', '.join(problems)})" if problems else text, bool(is_bold)))
    return long, entries


def _numbers(long: View, sign: str) -> list[str]:
    cells = long.cells
    name = cells[MEASURE].iloc[0]
    decimals = long.layout.get("digits", {}).get(name, _decimals(long))
    is_unmatched = (cells["kind"] == "power") & (cells["match"] < 0) if name == "percent" else [False] * len(cells)
    texts = []
    for value, error, dagger in zip(cells[VALUE], cells[ERROR], is_unmatched, strict=True):
        spec = ".3g" if abs(value) >= _LARGE and measure_named(name).decimals != 0 else f"z.{decimals}f"
        text = "n/a" if math.isnan(value) else f"{value:{spec}}{'†' * dagger}".replace("inf", "∞")
        if sign and math.isfinite(value) and math.isfinite(error):
            text += f" ± {error:{spec}}" if sign == "±" else f" ({error:{spec}})"
        texts.append(text)
    return texts


def _decimals(long: View) -> int:
    """Return the measure's own decimals, or else the place of the first digit of a small Monte Carlo error."""
    measure = measure_named(long.cells[MEASURE].iloc[0])
    if measure.in_per_cent:
        return 3 if long.layout.get("proportions") else 1
    errors = long.cells[ERROR]
    typical = errors[np.isfinite(errors) & (errors > 0)].quantile(0.25)
    usual = 4 if math.isnan(typical) else max(0, -math.floor(math.log10(typical)))
    return usual if measure.decimals is None else measure.decimals


def _as_float(table: Table, layout: dict[str, Any], part: str) -> Table:
    """Return the table with the caption and the label that the layout asks for."""
    if "caption" not in layout and "label" not in layout:
        return table
    usual = table.title.partition(": ")[2]
    caption = marked_up(layout["caption"]) if "caption" in layout and not part else usual
    label = f"{layout['label']}{f'-{part}' if part else ''}" if "label" in layout else ""
    return replace(table, caption=caption[:1].upper() + caption[1:], label=label)
