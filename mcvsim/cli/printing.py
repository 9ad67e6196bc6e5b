"""Progress on standard error, and results on standard output."""

import os
import shlex
import sys
import time
from dataclasses import replace

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from mcvsim.audit.comparison import AGREEMENT, SECTION
from mcvsim.reporting.page.sections import Section
from mcvsim.simulation.runner import Observer
from mcvsim.text import duration, one_line
from mcvsim.workflows.report import Report

_SECONDS_BETWEEN_LINES = 5
_SCREENFUL = 20  # rows of the overview of a large study


class ProgressDisplay(Observer):
    """A bar with the time left in a terminal; a plain line now and then in a pipe."""

    def __init__(self) -> None:
        columns = TextColumn("Simulating"), BarColumn(), TextColumn("{task.description}")
        self._bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
        self._task = self._bar.add_task("", total=1)
        self._began = self._printed = time.monotonic()

    def note(self, message: str) -> None:
        print(one_line(message), file=sys.stderr, flush=True)

    def progress(self, fraction: float) -> None:
        now = time.monotonic()
        self._began = self._began if fraction else now
        left = f", about {duration((now - self._began) * (1 - fraction) / fraction)} left" if fraction else ""
        state = f"{int(100 * fraction)}%{left}" if fraction < 1 else f"100%, done in {duration(now - self._began)}"
        if sys.stderr.isatty():
            self._bar.update(self._task, completed=fraction, description=state)
            (self._bar.start if fraction < 1 else self.close)()
        elif fraction in (0, 1) or now - self._printed >= _SECONDS_BETWEEN_LINES:
            self.note(f"Simulating: {state}")
            self._printed = now

    def close(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()


def print_report(report: Report, with_page: bool = True) -> None:
    for section in report.sections:
        _print_section(section)
    _print_ending(report, with_page)


def print_reproduction(report: Report, with_page: bool) -> None:
    """Print one screen: the agreement with the paper. A run that was not compared with it gets its tables."""
    comparison = next((section for section in report.sections if section.name == SECTION), None)
    if comparison is None or AGREEMENT not in comparison.tables:
        print_report(report, with_page)
        return
    print(*map(one_line, comparison.verdict), sep="\n", end="\n\n")
    print(comparison.tables[AGREEMENT].text())
    other_sections = [section for section in report.sections if section is not comparison]
    for section in other_sections:
        for remark in section.verdict:
            print(one_line(f"{section.name}: {remark}"))
    _print_ending(report, with_page)
    print(f"To print the tables: mcvsim report {shlex.quote(str(report.folder))}")


def print_search(report: Report, with_page: bool) -> None:
    _print_section(report.sections[0])
    for note in report.notes:
        print(note)
    print(f"Results are in {report.folder}: stress.csv, study/worst.yaml{' and report.html' if with_page else ''}")


def _print_section(section: Section) -> None:
    colour = sys.stdout.isatty() and "NO_COLOR" not in os.environ
    is_long = len(section.short_tables) < len(section.tables)
    for table in (table for table in section.short_tables if table.title not in section.unprinted):
        notes = [note for note in table.notes if note not in section.verdict]
        if is_long and len(table.rows) > _SCREENFUL:
            notes.insert(0, f"... and {len(table.rows) - _SCREENFUL:,} more rows.")
        print(replace(table, rows=table.rows[: _SCREENFUL if is_long else None], notes=notes).text(colour))
    for table in section.verdicts:
        print(table.text(colour))
    if section.verdict:
        print(*map(one_line, section.verdict), sep="\n", end="\n\n")


def _print_ending(report: Report, with_page: bool) -> None:
    for note in report.notes:
        print(note)
    tables = "summary.csv, estimates.csv" if len(report.results.estimates.cells) else "summary.csv"
    print(f"Results are in {report.folder}: {tables}, tables/{', figures/ and report.html' if with_page else ''}")
