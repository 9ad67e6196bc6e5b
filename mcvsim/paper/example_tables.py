"""The tables of the paper that need no simulation: its data examples (7 to 9), and its two-way layout (5)."""

import pandas as pd

from mcvsim.render.table import Table
from mcvsim.reporting.cells.labels import study_title
from mcvsim.storage.manifest import StoredStudy

# Enough to show the long-run p-values, from which the paper's 1,000 permutations stray.
RESAMPLES = 99_999

_TITLES = {
    "table7": ("p-values (%) for the first d variables of the Parkinson's data", "d"),
    "table8": ("p-values (%) for the Beat the Blues data", "effect"),
    "table9": ("C (%) and B in the Beat the Blues data, by length of episode", "group"),
}
_NOTES = {
    "table7": [
        f"per: ours use {RESAMPLES:,} permutations; the printed ones for d = 2 and 3 lie below their long-run values.",
        "ah_r is a reconstruction, which fits the paper's simulations but not this table.",
        "Data: Little et al. (2007), UCI Machine Learning Repository, CC BY 4.0.",
    ],
    "table8": [f"per: ours use {RESAMPLES:,} permutations. Data: Proudfoot et al. (2003), from the R package HSAUR3."],
    "table9": ["The paper swaps the two rows, and its 41.28 and 2.33 are misprints of 41.88 and 2.39."],
}


def tables(examples: pd.DataFrame) -> dict[str, Table]:
    by_name = {}
    for name, table_rows in examples.groupby("table"):
        digits = 2 if name == "table9" else 1
        title, stub = _TITLES[name]
        rows = [
            [str(row), source, *(f"{value:.{digits}f}" for value in some[source])]
            for row, some in table_rows.groupby("row", sort=False)
            for source in ("published", "ours")
        ]
        by_name[name] = Table.plain(
            f"{study_title(name)}: {title}", [stub, "", *table_rows["column"].unique()], 2, rows, _NOTES[name]
        )
    return by_name


def settings_table(study: StoredStudy) -> Table:
    """Return Table 5: the MCVs that the study of Table 6 was run with."""
    rows = []
    labels = study.layout.get("labels", {}).get("mcv", {})
    for mcv, levels in dict.fromkeys((s.labels["mcv"], s.labels["levels"]) for s in study.scenarios):
        values = [f"{float(value):.3f}" for value in mcv.split()]
        b = int(levels.split("x")[-1])
        rows += [[labels.get(mcv, mcv), str(a + 1), *values[a * b : (a + 1) * b]] for a in range(len(values) // b)]
    header = ["effects present, constellation", "A", *(f"B = {level}" for level in range(1, len(rows[0]) - 1))]
    return Table.plain("Table 5: MCVs of the cells in the two-way layout", header, 2, rows)
