"""The answer of a search: its sentences, its tables and stress.csv. Every figure in it is from fresh random numbers."""

import math
import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.render.canvas import Drawing
from mcvsim.render.table import Table
from mcvsim.reporting.cells.columns import PAIRING_KEYS, SCENARIO_KEYS, SUBJECT_KEYS
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.output import Outputs
from mcvsim.reporting.page.sections import Section
from mcvsim.search import figure
from mcvsim.search.findings import RECORD, Finding, Searched, error_rates, is_liberal, read_searches
from mcvsim.storage.files import csv_text, file_stem
from mcvsim.text import describe_labels, listing, plural

SECTION = "Search"
_RATE = {"method": "size", "estimator": "share of misses"}
_COLUMNS = ["role", "method", "parameter", "percent", "mcse", "hypothesis", "estimand", "group", "searched", "change"]
_NO_PROOF = "A search is no proof: worse scenarios may exist, within its space and beyond."


def with_the_answer(sections: list[Section], results: Results, folder: Path, outputs: Outputs) -> list[Section]:
    """Return the sections of a search's report. Its answer takes the place of the usual verdicts and figures."""
    try:
        searches = read_searches(folder)
        rows = stress_rows(searches, results)
    except (OSError, ValueError, TypeError, KeyError):
        outputs.notes.append(f"Warning: {RECORD} is missing, damaged or outdated. Repeat `mcvsim stress`.")
        return sections
    outputs.write("stress.csv", csv_text(stress_table(rows)))
    answer = Section(SECTION, "The search", concludes_in_notes=False)
    for search in searches:
        own = rows[(rows["searched"] == search.name) & (rows["kind"] == search.kind)]
        own = own[own["estimand"] == search.estimand]
        stem = file_stem(f"search_{search.name}_{search.kind if search.kind == 'method' else search.estimand}")
        answer.verdicts.append(_table(search, own))
        answer.details[stem] = answer.verdicts[-1]
        worst = own.iloc[0]
        caption = (
            f"The {_RATE[search.kind]} of {search.label} for {worst.parameter} in each random scenario. These first "
            "looks are rough, and the highest are too high by chance. The star is the worst case, simulated afresh."
        )
        marks = {key: worst[key] for key in (*figure.KEYS, "percent", "alpha")}
        answer.drawings.append(Drawing(stem, caption, partial(figure.draw, search.survey, marks, _RATE[search.kind])))
    warnings = (f"Warning: {text}" for table in results.studies for text in results.warnings(table))
    answer.verdict = [*dict.fromkeys(warnings), _NO_PROOF]
    return [answer, *(replace(section, verdict=[], verdicts=[], details={}, drawings=[]) for section in sections)]


def stress_rows(searches: list[Searched], results: Results) -> pd.DataFrame:
    """Return a row for each finding, followed by those of the other methods in its scenario."""
    rows: list[dict[str, Any]] = []
    for search in searches:
        cells = error_rates(results, search.kind).assign(kind=search.kind)
        cells = cells[cells["estimand"] == search.estimand]
        for finding in search.findings:
            alike = cells[(cells["scenario"] == finding.scenario) & (cells["target"] == finding.target)]
            # Another method may be of other parameters only.
            alike = alike.sort_values("parameter", key=partial(operator.ne, finding.parameter), kind="stable")
            records = {cell["method"]: cell for cell in alike.drop_duplicates("method").to_dict("records")}
            shared = {"searched": search.name, "finding": finding, "change": finding.change}
            rows.append(records.pop(search.name) | shared | {"role": finding.role})
            if finding.role in ("worst", "failing"):
                rows += [cell | shared | {"role": "other"} for cell in records.values()]
    return pd.DataFrame(rows)


def stress_table(rows: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in (*SCENARIO_KEYS, *PAIRING_KEYS, *SUBJECT_KEYS) if key in rows]
    rows = rows.assign(estimand=rows["estimand"].where(rows["kind"] == "estimator"))
    return rows.reindex(columns=["table", *keys, *_COLUMNS, "replications", "failures"])


def _table(search: Searched, rows: pd.DataFrame) -> Table:
    methods = list(rows["method"].unique())
    body = []
    scenarios: dict[str, str] = {}
    for finding, cells in rows.groupby("finding", sort=False):
        texts = {cell.method: _entry(cell, finding) for cell in cells.itertuples()}
        name = f"with {finding.change}" if finding.change else finding.role.replace("failing", "most failures")
        if not finding.change:
            scenarios[finding.scenario] = _described(cells.iloc[0].dropna().to_dict())
            name += f" [{list(scenarios).index(finding.scenario) + 1}]"
        body.append([name, _question(finding), *(texts.get(method, "") for method in methods)])
    notes = [f"[{number}] {text}" for number, text in enumerate(scenarios.values(), 1)]
    notes.append(f"The search tried {plural(search.tried, 'scenario')}. {' '.join(search.left_out)}".strip())
    title = (
        f"{search.label}: {_RATE[search.kind]} in % with its Monte Carlo error, from "
        f"{plural(int(rows['replications'].min()), 'fresh replication')}"
    )
    table = Table.plain(title, ["scenario", "for", *methods], 2, body, notes)
    return replace(table, opening=list(_sentences(search, rows[rows["role"] != "other"])))


def _described(labels: dict[str, Any]) -> str:
    usual = {"mean": "diagonal", "covariance": "identity", "variant": "vn", "levels": str(labels["k"])}
    unusual = [f"{key} {labels[key]}" for key, value in usual.items() if labels[key] != value]
    return ", ".join([describe_labels(labels), *unusual])


def _question(finding: Finding) -> str:
    return finding.parameter if finding.target in ("group", "1", "all") else f"{finding.parameter}, {finding.target}"


def _entry(cell: Any, finding: Finding) -> str:
    rate = f"{cell.percent:.1f} ({cell.mcse:.1f})" if cell.valid else "none"
    of_another = f" for {cell.parameter}" if cell.parameter != finding.parameter else ""
    return rate + of_another + (f", {cell.failures:,} failed" if cell.failures else "")


def _figure(cell: Any) -> str:
    return f"{cell.percent:.1f} ± {cell.mcse:.1f}%"


def _sentences(search: Searched, rows: pd.DataFrame) -> Iterator[str]:
    by_role = {role: list(cells.itertuples()) for role, cells in rows.groupby("role")}
    liberal = [cell for cell in by_role["worst"] if is_liberal(cell, len(by_role["worst"]))]
    worst = (liberal or by_role["worst"])[0]
    rate = _RATE[search.kind]
    found = f"In the worst scenario found, its {rate} for {_question(worst.finding)} is {_figure(worst)}"
    if math.isnan(worst.alpha):
        yield f"{search.label} has no known level, and is not judged. {found}."
    else:
        verdict = "is liberal" if liberal else "was not found to be liberal"
        yield f"{search.label} {verdict}. {found}, where {100 * worst.alpha:g}% is meant."
    for simplest in by_role.get("simplest", ()) if liberal else ():
        yield _explanation(worst, simplest, by_role.get("plainer", []), by_role.get("more_rows", []))
    for cell in (cell for cell in by_role.get("failing", ()) if cell.failures):
        cause = f" The most frequent cause: {cell.error}" if cell.error else ""
        yield f"In one scenario it gives no result for {cell.failures / cell.replications:.1%} of the samples.{cause}"


def _explanation(worst: Any, simplest: Any, plainer: list[Any], more_rows: list[Any]) -> str:
    def is_lower(cell: Any) -> bool:
        return bool(simplest.percent - cell.percent > 2 * math.hypot(simplest.mcse, cell.mcse))

    needed = [cell.finding.ingredient for cell in plainer if is_lower(cell)]
    sentence = "No ingredient that was tried is shown to matter"
    if needed:
        sentence = f"Simplified as far as it stays, at {_figure(simplest)}, the failure rests on {listing(needed, 9)}"
    if is_lower(worst):
        sentence = f"A simpler scenario proved worse still. {sentence}"
    for cell in more_rows:
        effect = "do not cure it" if not is_lower(cell) else "lessen it" if is_liberal(cell, 1) else "cure it"
        sentence += f"; four times the rows {effect} ({_figure(cell)})"
    return f"{sentence}."
