"""The whole audit: from a file and our results to comparison.csv and a section of the report."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.audit import figure, verdict
from mcvsim.audit.differences import differences
from mcvsim.audit.matching import match
from mcvsim.audit.printed import are_proportions
from mcvsim.audit.scores import scored
from mcvsim.audit.table import Against, read_table
from mcvsim.audit.vocabulary import METHOD, RATES, Vocabulary
from mcvsim.data.sheet import in_rows
from mcvsim.errors import InputError
from mcvsim.render.canvas import Drawing
from mcvsim.reporting.cells import columns
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.sections import Section, method_colours
from mcvsim.text import listing

SECTION = "Comparison"
AGREEMENT = "agreement"  # the table of verdicts in that section
_MOST_REASONS = 8
_OF_ESTIMATORS = ["estimator", "estimand", "group", "parameter", "replications", "failures"]


@dataclass(frozen=True)
class Audit:
    """`comparison` is the content of comparison.csv. There is no section if no cell could be compared."""

    comparison: pd.DataFrame
    section: Section | None
    notes: list[str]


def audit(against: Against, results: Results) -> Audit:
    table = read_table(against, Vocabulary(results.manifests))
    cells, left_out = match(table, results)
    warnings = [] if against.is_known_to_be_larger else _left_out_notes(against.name, left_out)
    warnings += table.warnings
    if cells.empty:
        raise InputError(" ".join([f"No row of {against.name} matches just one cell of the results.", *warnings]))
    notes = _to_per_cent(cells, against.name)
    cells = scored(cells)
    is_other_level = (cells["their_alpha"] - cells["alpha"]).abs() > 1e-9
    if is_other_level.any():
        levels = listing([f"{alpha:g}" for alpha in cells["their_alpha"][is_other_level].unique()])
        notes.append(f"The values of {against.name} for α = {levels} are not compared with ours at another level.")
    if rows := sorted(set(cells["their_row"][cells["z"].isna()])):
        warnings.append(
            f"In {against.name}, a value in {in_rows(rows)} is not compared: our mean is undefined, or made by a few "
            "extreme replications."
        )
    cells["z"] = cells["z"].mask(is_other_level)
    keys = [key for key in table.keys if key in cells]
    compared = cells.dropna(subset="z")
    section = _section(compared, against.name, keys, results) if len(compared) else None
    return Audit(_as_file(cells, results), section, [*notes, *(f"Warning: {text}" for text in warnings)])


def _left_out_notes(name: str, left_out: dict[str, list[Any]]) -> list[str]:
    reasons = list(left_out.items())
    notes = [f"In {name}, {in_rows(rows)} left out: {reason}." for reason, rows in reasons[:_MOST_REASONS]]
    if others := sorted({row for _, rows in reasons[_MOST_REASONS:] for row in rows}):
        notes.append(f"In {name}, {in_rows(others)} left out for other such reasons.")
    return notes


def _to_per_cent(cells: pd.DataFrame, name: str) -> list[str]:
    """Convert the published rates that are proportions, in place, and return a note of it."""
    notes = []
    for measure in RATES:
        chosen = cells["measure"] == measure
        if chosen.any() and are_proportions(cells[chosen]):
            cells.loc[chosen, ["published", "last_digit"]] = (
                100 * cells.loc[chosen, ["published", "last_digit"]]
            ).round(10)
            notes.append(f"No {measure} in {name} exceeds 1, so they are read as proportions.")
    return notes


def _as_file(cells: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Return the content of comparison.csv.

    Rows of tests have the columns of summary.csv, and those of estimators the keys of estimates.csv.
    """
    is_test = cells["measure"] == "percent"
    names = list(results.summary.columns) if is_test.any() else []
    if not is_test.all():
        own_columns = list(results.estimates_summary)
        extras = own_columns[len(columns.ESTIMATES) : own_columns.index(columns.FURTHER_ESTIMATES[0])]
        names += ["table", *columns.SCENARIO_KEYS, *_OF_ESTIMATORS, *extras]
    frame = cells[list(dict.fromkeys([*names, "published", "z", "misprint", "measure", "ours"]))]
    counts = [name for name in ("bold", "rejections") if name in frame and frame[name].dtype == float]
    return frame.astype(dict.fromkeys(counts, "Int64"))  # they are empty for estimators


def _section(cells: pd.DataFrame, name: str, keys: list[str], results: Results) -> Section:
    sound = cells[cells["misprint"] == ""]
    parts = [key for key in dict.fromkeys(["table", METHOD, "kind", *keys]) if key in cells]
    findings = differences(sound, parts) if len(sound) else []
    tables = {AGREEMENT: verdict.agreement_table(cells, findings, name)}
    named_by = [key for key in keys if key != "kind"]  # which follows from the others
    if (cells["z"].abs() > verdict.NOTABLE_Z).any():
        tables["outlying_cells"] = verdict.outlying_table(cells, named_by)
    caption = "Our values against the published ones"
    if cells["measure"].isin(RATES).any():
        caption += f". For rates, grey marks |z| ≤ {verdict.NOTABLE_Z} for the cells with the fewest replications"
    if len(sound) < len(cells):
        caption += "; circles mark the known misprints"
    panel = np.where(cells["measure"] == "percent", cells.get("kind", ""), cells["measure"])
    draw = partial(figure.draw, cells.assign(panel=panel)[figure.COLUMNS], method_colours(results))
    sentences = verdict.sentences(cells, findings, name, named_by)
    drawing = Drawing("comparison", f"{caption}.", draw)
    return Section(SECTION, "Ours against published", sentences, tables, {}, [drawing])
