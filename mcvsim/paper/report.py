"""What the report of a reproduction has beyond that of any study."""

from pathlib import Path

import pandas as pd

from mcvsim.paper import example_tables, parkinsons
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.output import Outputs
from mcvsim.reporting.page.sections import Section

EXAMPLES = "examples.csv"


def paper_sections(results: Results, source: Path, outputs: Outputs) -> list[Section]:
    """Return the tables that need no simulation, if the results are those of `reproduce`."""
    if any(manifest.command != "reproduce" for manifest in results.manifests):
        return []
    tables = {}
    if "table6" in results.studies:
        tables["table5"] = example_tables.settings_table(results.studies["table6"])
    try:
        tables |= example_tables.tables(pd.read_csv(source / EXAMPLES))
    except (OSError, ValueError, KeyError):
        outputs.notes.append(
            f"Tables 7 to 9 are left out, as {EXAMPLES} is missing or damaged. Repeat `mcvsim reproduce`."
        )
    if "table8" in tables and "table7" not in tables:
        outputs.notes.append(parkinsons.HOW_TO_GET)
    return [Section("Tables 5, 7, 8 and 9", "Tables 5, 7, 8 and 9: The paper's data examples", [], tables)]
