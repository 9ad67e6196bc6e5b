"""From stored results to everything that a folder shows. Nothing in the folder is imported or run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mcvsim.errors import InputError
from mcvsim.paper.report import paper_comparison, paper_sections
from mcvsim.reporting.cells.columns import PAPER_KEYS
from mcvsim.reporting.cells.seeds import seed_notes
from mcvsim.reporting.measures.results import Results, read_results
from mcvsim.reporting.page import comparison
from mcvsim.reporting.page.gallery import Gallery
from mcvsim.reporting.page.output import Outputs, write_page, write_tables
from mcvsim.reporting.page.sections import Section, method_colours, study_sections
from mcvsim.storage.files import write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable, job_folders
from mcvsim.storage.manifest import MANIFEST
from mcvsim.text import plural
from mcvsim.workflows.against import TheirTable
from mcvsim.workflows.painting import Painter, paint_all


@dataclass(frozen=True)
class Report:
    folder: Path
    results: Results
    sections: list[Section]
    notes: list[str]


def result_folders(folders: Sequence[Path]) -> list[Path]:
    """The folders themselves or, for the folder of a sweep, those of its jobs."""
    found = []
    for folder in folders:
        found += [folder] if (folder / MANIFEST).exists() else job_folders(folder) or [folder]
    return list(dict.fromkeys(found))


def make_report(
    folders: Sequence[Path],
    output: Path | None = None,
    alpha: float | None = None,
    rule: str | None = None,
    painter: Painter | None = paint_all,
    against: TheirTable | None = None,
    pool_seeds: bool = False,
) -> Report:
    """Without a painter there are no figures and no report.html."""
    if output is None and len(folders) > 1:
        raise InputError("Say with --output where the combined report goes.")
    sources, output = result_folders(folders), output or folders[0]
    results, outputs = read_results(sources, alpha, rule, pool_seeds), Outputs(output)
    is_paper = all(manifest.command == "reproduce" for manifest in results.manifests)
    sections = study_sections(results, with_figures=painter is not None)
    if results.damaged:
        outputs.notes.append(f"Left out {plural(results.damaged, 'damaged chunk')}; repeat the run to mend that.")
    outputs.notes += seed_notes(results.sources, pool_seeds)
    sections += paper_sections(results, sources[0], outputs) if is_paper else []
    compared, source, keys = None, "the paper", PAPER_KEYS
    if against:
        compared, source, keys = against.compared(results.summary, outputs), against.path.name, against.keys
    elif is_paper:
        compared = paper_comparison(results, outputs)
    if [output.resolve()] != [source.resolve() for source in sources]:
        _claim(output, sources, against)
    if compared is not None:
        comparison.write_comparison(outputs, compared)
        if compared["z"].notna().any():
            sections.append(comparison.section(compared, method_colours(results), source, keys))
    gallery = Gallery(output, [drawing for section in sections for drawing in section.drawings] if painter else [])
    painted = gallery.with_the_rest(painter(gallery.outdated) if painter else ())
    write_tables(outputs, results, sections)
    if painter:
        title = "Ditzhaus and Smaga's simulation study, reproduced" if is_paper else ", ".join(results.studies)
        first_the_comparison = sorted(sections, key=lambda section: section.name != "comparison")
        write_page(outputs, title, results, first_the_comparison, painted)
    outputs.close()
    return Report(output, results, sections, outputs.notes)


def _claim(output: Path, sources: list[Path], against: TheirTable | None) -> None:
    """A report on other folders goes to a new folder, to their parent, or where such a report already is."""
    inputs = {path.resolve() for path in (*sources, *([against.path] if against else []))}
    only_parent = output.is_dir() and {path.resolve() for path in output.iterdir()} <= inputs
    if not only_parent:
        check_usable(output, SWEEP_MARK)
    write_atomically(output / SWEEP_MARK, "")
