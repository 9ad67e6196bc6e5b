"""What the report of a reproduction has beyond that of any study."""

from pathlib import Path

import pandas as pd

from mcvsim.paper import example_tables, parkinsons
from mcvsim.paper.published import published
from mcvsim.reporting.cells.columns import PAPER_KEYS
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.comparison import compare
from mcvsim.reporting.page.output import Outputs
from mcvsim.reporting.page.sections import Section

EXAMPLES = "examples.csv"


def paper_sections(results: Results, source: Path, outputs: Outputs) -> list[Section]:
    """The tables that need no simulation."""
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
    return [Section("tables 5, 7, 8 and 9", "", [], tables)]


def paper_comparison(results: Results, outputs: Outputs) -> pd.DataFrame:
    ours, theirs = results.summary, published()
    pairs = ours[PAPER_KEYS].reset_index(names="cell").merge(theirs[PAPER_KEYS].reset_index(names="row"))
    compared = compare(ours.loc[pairs["cell"]], theirs.loc[pairs["row"]])
    if any(manifest.alpha != 0.05 for manifest in results.manifests):
        outputs.notes.append("The paper's rates are for α = 0.05, so these are not compared with them.")
        compared["z"] = float("nan")
    return compared
