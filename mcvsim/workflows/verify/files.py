"""Checks of a folder's files that run none of its code."""

import contextlib
import csv
import json
import math
import re
from functools import partial
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa

import mcvsim
from mcvsim.audit.comparison import SECTION
from mcvsim.audit.markup import markup_rows
from mcvsim.errors import InputError
from mcvsim.storage.chunks import PVALUES, gaps, list_chunks
from mcvsim.storage.contents import CONTENTS
from mcvsim.storage.manifest import Manifest
from mcvsim.text import describe_labels, listing
from mcvsim.workflows.report import ASKED, make_report
from mcvsim.workflows.verify.verdict import NEGLIGIBLE, Verdict

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
_CORRECTED = {"1.0.0": ("adjusted_power", "adjusted_mcse")}  # columns that a release worked out wrongly
_DECIMAL = re.compile(r"\d+\.\d+")


def check_chunks(folder: Path, manifest: Manifest, verdict: Verdict) -> None:
    names = [path.name for path in sorted((folder / PVALUES).glob("*"))]
    chunks = {name: list_chunks(folder, name) for name in names}
    damaged = [chunk for own in chunks.values() for chunk in own if chunk.intact_bytes() is None]
    verdict.faults += [f"The chunk {chunk.path} is damaged." for chunk in damaged]
    for study in manifest.studies:
        for scenario, method, series in study.all_series():
            for start, stop in gaps(chunks.get(series.folder, []), manifest.replications):
                verdict.faults.append(
                    f"A chunk is missing: the replications {start} to {stop - 1} of {method.name} in the scenario "
                    f"{scenario.id} ({describe_labels(scenario.labels)})."
                )
    if not verdict.faults:
        verdict.checked.append(f"No chunk is missing, and each of the {sum(map(len, chunks.values())):,} is intact.")


def check_outputs(folder: Path, manifest: Manifest, verdict: Verdict) -> None:
    """Make the CSV files and the tables again, and compare."""
    asked = {"release": manifest.versions["mcvsim"], "alpha": None, "rule": None, "has_own_audit": False}
    with contextlib.suppress(OSError, ValueError, TypeError):
        asked |= json.loads((folder / ASKED).read_bytes())
    is_ours = asked["release"] == mcvsim.__version__ and any((folder / name).exists() for name in (ASKED, CONTENTS))
    stored = _outputs_in(folder)
    corrected = _CORRECTED.get(str(asked["release"]), ())
    equal = 0
    skipped = []
    with TemporaryDirectory(prefix="mcvsim-") as scratch:
        try:
            report = make_report([folder], Path(scratch), asked["alpha"], asked["rule"], painter=None)  # type: ignore[arg-type]
        except (InputError, pa.ArrowException, ValueError, KeyError, TypeError) as error:
            verdict.faults.append(f"No tables can be made from the chunks: {error}")
            return
        of_the_audit = {"comparison", *(s for part in report.sections if part.name == SECTION for s in part.tables)}
        main = {stem for section in report.sections for stem in section.tables} - of_the_audit
        estimates = report.results.estimates_summary.select_dtypes("number").to_numpy(float)
        if is_ours and (absent := [name for name in _outputs_in(Path(scratch)) if name not in stored]):
            verdict.unchecked.append(f"Not in the folder: {listing(absent, 4)}. `mcvsim report` makes them again.")
        for name in stored:
            path = folder / name
            again = Path(scratch, name)
            is_table = name.startswith("tables/")
            is_of_another_audit = path.stem in of_the_audit and (asked["has_own_audit"] or not is_ours)
            if not again.is_file() or is_of_another_audit or (is_table and not is_ours and path.stem not in main):
                skipped.append(name)
                continue
            as_then = partial(_in_numbers, estimates) if is_table else partial(_in_columns, corrected)
            compare = _in_lines if is_ours else as_then
            if difference := compare(*(file.read_text("utf-8-sig", "replace") for file in (path, again))):
                verdict.faults.append(f"{name} does not follow from the chunks: {difference}.")
            else:
                equal += 1
    verdict.checked.append(f"CSV files and tables that follow from the chunks: {equal:,} of {len(stored):,}.")
    release = "" if is_ours else f" Release {asked['release']} wrote the tables, so only the main ones were compared."
    release += " Its size-adjusted powers have been corrected since." if corrected else ""
    drawn = [name for name in ("report.html", "figures") if (folder / name).exists()]
    if others := [*drawn, *skipped]:
        verdict.unchecked.append(f"Not checked: {listing(others, 4)}.{release}")


def _outputs_in(folder: Path) -> list[str]:
    paths = (path for pattern in ("*.csv", "tables/*.*", "tables/details/*.*") for path in folder.glob(pattern))
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _agree(first: str, second: str) -> bool:
    if first == second:
        return True
    parts = enumerate(zip_longest(_NUMBER.split(first), _NUMBER.split(second), fillvalue=""))
    return all(
        one == other
        or (place % 2 and one and other and math.isclose(float(one), float(other), rel_tol=1e-9, abs_tol=NEGLIGIBLE))
        for place, (one, other) in parts
    )


def _in_lines(stored: str, again: str) -> str:
    for number, (then, now) in enumerate(zip_longest(stored.splitlines(), again.splitlines(), fillvalue=""), 1):
        if not _agree(then, now):
            cells = zip_longest(*(re.split(r"[,|&]", line) for line in (then, now)), fillvalue="")
            then, now = next((pair for pair in cells if not _agree(*pair)), (then, now))
            return f"line {number} has {then.strip()!r} where they give {now.strip()!r}"
    return ""


def _in_columns(corrected: tuple[str, ...], stored: str, again: str) -> str:
    """Compare the columns that an earlier release had."""
    rows = zip_longest(*(csv.DictReader(text.splitlines()) for text in (stored, again)), fillvalue={})
    for number, (then, now) in enumerate(rows, 2):
        if not (then and now):
            return "it has another number of rows"
        for column, text in then.items():
            is_number = _NUMBER.fullmatch(text or "") and now.get(column) and column not in corrected
            if is_number and not _agree(text, now[column]):
                return f"line {number} has the {column} {text} where they give {now[column]}"
    return ""


def _in_numbers(estimates: np.ndarray, stored: str, again: str) -> str:
    """Compare the figures of a table that an earlier release laid out in its own way, perhaps with other measures."""
    rows = [cells for _, cells in markup_rows(stored) or ()] or list(csv.reader(stored.splitlines()))
    figures = {figure for cells in rows if len(cells) > 1 for figure in _DECIMAL.findall(" ".join(cells))}
    for figure in sorted(figures - set(_DECIMAL.findall(again))):
        last_digit = 10.0 ** -len(figure.partition(".")[2])
        if not (np.abs(np.abs(estimates) - float(figure)) <= 0.501 * last_digit).any():
            return f"it has {figure}, which they do not give"
    return ""
