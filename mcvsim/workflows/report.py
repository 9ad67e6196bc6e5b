"""From stored results to everything that a folder shows. Nothing in the folder is imported or run."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mcvsim
from mcvsim.audit.comparison import SECTION, Audit, audit
from mcvsim.audit.location import kept_in
from mcvsim.audit.rows import Against
from mcvsim.errors import InputError
from mcvsim.paper.report import paper_sections
from mcvsim.reporting.cells.seeds import seed_notes
from mcvsim.reporting.measures.results import Results, read_results
from mcvsim.reporting.page.gallery import Gallery
from mcvsim.reporting.page.output import Outputs, is_name_of_an_output, write_page, write_tables
from mcvsim.reporting.page.sections import Section, study_sections
from mcvsim.search.answer import with_the_answer
from mcvsim.storage.files import csv_text, is_same_file, write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable, job_folders
from mcvsim.storage.manifest import MANIFEST
from mcvsim.text import plural
from mcvsim.workflows.painting import Painter, paint_all

ASKED = ".mcvsim-report"  # how the report was asked for, which its verification must repeat


@dataclass(frozen=True)
class Report:
    folder: Path
    results: Results
    sections: list[Section]
    notes: list[str]


def result_folders(folders: Sequence[Path]) -> list[Path]:
    """Return the folders themselves or, for the folder of a sweep, those of its jobs."""
    results = []
    for folder in folders:
        results += [folder] if (folder / MANIFEST).exists() else job_folders(folder) or [folder]
    return [
        folder
        for place, folder in enumerate(results)
        if not any(
            is_same_file(folder, other) for other in results[:place] if other.name.lower() == folder.name.lower()
        )
    ]


def make_report(
    folders: Sequence[Path],
    output: Path | None = None,
    alpha: float | None = None,
    rule: str | None = None,
    painter: Painter | None = paint_all,
    against: Against | None = None,
    pool_seeds: bool = False,
) -> Report:
    """Write all that a results folder shows. Without a painter there are no figures and no report.html."""
    if output is None and len(folders) > 1:
        raise InputError("Say with --output where the combined report goes.")
    sources = result_folders(folders)
    output = output or folders[0]
    results = read_results(sources, alpha, rule, pool_seeds)
    outputs = Outputs(output)
    sections = study_sections(results, with_figures=painter is not None)
    outputs.notes += [sentence for section in sections for sentence in section.unmet]
    if results.damaged:
        outputs.notes.append(f"Left out {plural(results.damaged, 'damaged chunk')}; repeat the run to mend that.")
    if alpha and any(source.alpha != alpha for source in results.estimates.with_intervals):
        outputs.notes.append(
            "Warning: --alpha applies to tests alone. Intervals keep the level at which they were computed; for "
            f"another, run the study with alpha={alpha:g}."
        )
    outputs.notes += seed_notes(results.sources, pool_seeds)
    sections += paper_sections(results, sources[0], outputs)
    if against:
        outputs.protect(against.path)
    audited = audit(against, results) if against else _audit_of_the_run(results, sources[0], outputs)
    if len(sources) > 1 or not is_same_file(output, sources[0]):
        _claim(output, sources)
    if len(sources) == 1 and results.manifests[0].command == "stress":
        sections = with_the_answer(sections, results, sources[0], outputs)
    if audited:
        outputs.write("comparison.csv", csv_text(audited.comparison))
        sections.append(audited.section)
    gallery = Gallery(output, [drawing for section in sections for drawing in section.drawings] if painter else [])
    painted = gallery.with_the_rest(painter(gallery.outdated) if painter else ())
    write_tables(outputs, results, sections)
    if painter:
        first_the_comparison = sorted(sections, key=lambda section: section.name != SECTION)
        write_page(outputs, results, first_the_comparison, painted)
    outputs.close()
    asked = {"release": mcvsim.__version__, "alpha": alpha, "rule": rule, "has_own_audit": against is not None}
    write_atomically(output / ASKED, json.dumps(asked))
    return Report(output, results, sections, outputs.notes)


def _audit_of_the_run(results: Results, folder: Path, outputs: Outputs) -> Audit | None:
    """Audit the table that all runs name. If that fails, the results still get their report."""
    table, *others = {manifest.against for manifest in results.manifests}
    if table is None or others:
        return None
    try:
        return audit(kept_in(folder, table), results)
    except InputError as error:
        outputs.notes.append(f"Warning: Nothing was audited. {error}")
        return None


def _claim(output: Path, sources: list[Path]) -> None:
    """Take a folder for a report on other folders.

    A report on other folders goes to a new folder, to their parent, or where such a report already is.
    """
    is_parent = all(is_same_file(source.resolve().parent, output) for source in sources)
    if not is_parent or (output / MANIFEST).exists():
        check_usable(output, SWEEP_MARK)
    elif not (output / SWEEP_MARK).exists():  # a scheduler's logs and the like stay as they are
        for name in filter(is_name_of_an_output, sorted(path.name for path in output.iterdir())):
            raise InputError(f"The report would replace {output / name}. Move it, or give --output.")
    write_atomically(output / SWEEP_MARK, "")
