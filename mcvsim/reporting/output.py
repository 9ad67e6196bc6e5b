"""Writes what a results folder shows: CSV files, tables, figures and report.html."""

import base64
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeAlias

import jinja2

from mcvsim.reporting import columns, rate_tables
from mcvsim.reporting.canvas import Drawing, Palette, palette, render
from mcvsim.reporting.figures import drawings
from mcvsim.reporting.results import Results
from mcvsim.reporting.table import Table
from mcvsim.reporting.verdict import verdict
from mcvsim.storage.files import csv_text, slug, write_atomically

Mapper: TypeAlias = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Section:
    """One part of the report. Tables are keyed by their file names; `details` are folded away in the report."""

    name: str
    heading: str
    verdict: list[str]
    tables: dict[str, Table]
    details: dict[str, Table] = field(default_factory=dict)
    drawings: list[Drawing] = field(default_factory=list)


def method_colours(results: Results) -> Palette:
    return palette(results.cells["method"])


def study_section(results: Results, name: str) -> Section:
    rates, judged, stem = rate_tables.rates_table(results, name), verdict(results, name), slug(name)
    details = {
        f"{stem}_verdict": judged.table,
        f"{stem}_adjusted": rate_tables.adjusted_table(results, name),
        f"{stem}_paired": rate_tables.paired_table(results, name),
        f"{stem}_time": rate_tables.time_table(results, name),
    }
    present = {key: table for key, table in details.items() if table and table.rows}
    figures = drawings(results, name, method_colours(results))
    return Section(name, rates.title, judged.sentences, {stem: rates}, present, figures)


def write_tables(folder: Path, results: Results, sections: Sequence[Section]) -> None:
    extra = results.extra_columns
    write_atomically(folder / "summary.csv", csv_text(results.summary))
    write_atomically(folder / "measures.csv", csv_text(results.cells[columns.MEASURES + extra]))
    write_atomically(folder / "paired.csv", csv_text(results.paired[columns.PAIRED + extra]))
    for section in sections:
        for stem, table in [*section.tables.items(), *((f"details/{k}", t) for k, t in section.details.items())]:
            for suffix, text in (("md", table.markdown()), ("tex", table.latex()), ("csv", table.csv())):
                write_atomically(folder / "tables" / f"{stem}.{suffix}", text)


def write_report(folder: Path, title: str, results: Results, sections: Sequence[Section], mapper: Mapper = map) -> None:
    """`mapper` may draw the figures in other processes."""
    figures, images = [drawing for section in sections for drawing in section.drawings], {}
    for drawing, rendered in zip(figures, mapper(render, [drawing.draw for drawing in figures]), strict=True):
        images[drawing.name] = base64.b64encode(rendered["png"]).decode()
        for suffix, content in rendered.items():
            write_atomically(folder / "figures" / f"{drawing.name}.{suffix}", content)

    def each(setting: str) -> str:
        return " or ".join(dict.fromkeys(f"{getattr(manifest, setting):,}" for manifest in results.manifests))

    source = files("mcvsim.reporting").joinpath("report.html.jinja").read_text(encoding="utf-8")
    page = (
        jinja2.Environment(autoescape=True)
        .from_string(source)
        .render(
            title=title,
            subtitle=f"{each('replications')} replications, {each('resamples')} resamples, α = {each('alpha')}",
            sections=sections,
            images=images,
            versions=", ".join(f"{name} {number}" for name, number in results.manifests[0].versions.items()),
        )
    )
    write_atomically(folder / "report.html", page)
