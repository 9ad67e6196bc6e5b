"""What the report of a reproduction has beyond that of any study."""

from pathlib import Path

import pandas as pd

from mcvsim.paper import comparison, examples, parkinsons
from mcvsim.reporting.output import Outputs
from mcvsim.reporting.results import Results
from mcvsim.reporting.sections import Section, method_colours
from mcvsim.storage.files import csv_text

EXAMPLES = "examples.csv"


def paper_sections(results: Results, source: Path, outputs: Outputs) -> list[Section]:
    """The tables that need no simulation, and the comparison with the published rates, which is also written."""
    tables = {}
    if "table6" in results.studies:
        tables["table5"] = examples.settings_table(results.studies["table6"])
    try:
        tables |= examples.tables(pd.read_csv(source / EXAMPLES))
    except (OSError, ValueError, KeyError):
        outputs.notes.append(
            f"Tables 7 to 9 are left out, as {EXAMPLES} is missing or damaged. Repeat `mcvsim reproduce`."
        )
    if "table8" in tables and "table7" not in tables:
        outputs.notes.append(parkinsons.HOW_TO_GET)
    sections = [Section("tables 5, 7, 8 and 9", "", [], tables)]
    compared = comparison.compare(results.summary)
    if any(manifest.alpha != 0.05 for manifest in results.manifests):
        outputs.notes.append("The paper's rates are for α = 0.05, so these are not compared with them.")
        compared["z"] = float("nan")
    outputs.write("comparison.csv", csv_text(compared))
    if compared["z"].notna().any():
        sections.append(comparison.section(compared, method_colours(results)))
    return sections
