"""From stored results to everything that a folder shows. Nothing in the folder is imported or run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mcvsim.errors import InputError
from mcvsim.paper import comparison, examples, parkinsons
from mcvsim.reporting.output import Mapper, Section, method_colours, study_section, write_report, write_tables
from mcvsim.reporting.results import Results, read_results
from mcvsim.storage.files import csv_text, write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable
from mcvsim.storage.manifest import MANIFEST
from mcvsim.text import plural

EXAMPLES = "examples.csv"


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
        jobs = sorted((path.parent for path in folder.glob(f"*/{MANIFEST}")), key=lambda job: (len(job.name), job.name))
        found += [folder] if (folder / MANIFEST).exists() or not jobs else jobs
    return list(dict.fromkeys(found))


def make_report(
    folders: Sequence[Path],
    output: Path | None = None,
    alpha: float | None = None,
    rule: str | None = None,
    with_figures: bool = True,
    mapper: Mapper = map,
) -> Report:
    if output is None and len(folders) > 1:
        raise InputError("Say with --output where the combined report goes.")
    sources, output = result_folders(folders), output or folders[0]
    results = read_results(sources, alpha, rule)
    if [output.resolve()] != [source.resolve() for source in sources]:
        _claim(output, sources)
    sections, title = [study_section(results, name) for name in results.studies], ", ".join(results.studies)
    notes = [f"Left out {plural(results.damaged, 'damaged chunk')}; repeat the run to mend that."] * bool(
        results.damaged
    )
    if all(manifest.command == "reproduce" for manifest in results.manifests):
        title = "Ditzhaus and Smaga's simulation study, reproduced"
        sections += _paper_sections(results, sources[0], output, notes)
    write_tables(output, results, sections)
    if with_figures:
        first_the_comparison = sorted(sections, key=lambda section: section.name != "comparison")
        write_report(output, title, results, first_the_comparison, mapper)
    elif (output / "report.html").exists():
        notes.append(f"report.html and figures/ are from an earlier run. `mcvsim report {output}` renews them.")
    return Report(output, results, sections, notes)


def _claim(output: Path, sources: list[Path]) -> None:
    """A report on other folders goes to a new folder, to their parent, or where such a report already is."""
    only_parent = output.is_dir() and {path.resolve() for path in output.iterdir()} <= {s.resolve() for s in sources}
    if not only_parent:
        check_usable(output, SWEEP_MARK)
    write_atomically(output / SWEEP_MARK, "")


def _paper_sections(results: Results, source: Path, output: Path, notes: list[str]) -> list[Section]:
    tables = {}
    if "table6" in results.studies:
        tables["table5"] = examples.settings_table(results.studies["table6"])
    try:
        tables |= examples.tables(pd.read_csv(source / EXAMPLES))
    except (OSError, ValueError, KeyError):
        notes.append(f"Tables 7 to 9 are left out, as {EXAMPLES} is missing or damaged. Repeat `mcvsim reproduce`.")
    if "table8" in tables and "table7" not in tables:
        notes.append(parkinsons.HOW_TO_GET)
    sections = [Section("tables 5, 7, 8 and 9", "", [], tables)]
    compared = comparison.compare(results.summary)
    if (results.cells["alpha"] != 0.05).any():
        notes.append("The paper's rates are for α = 0.05, so these are not compared with them.")
        compared["z"] = float("nan")
    write_atomically(output / "comparison.csv", csv_text(compared))
    return sections + ([comparison.section(compared, method_colours(results))] if compared["z"].notna().any() else [])
