"""The paper's two data examples (Tables 7 to 9) and the settings of its two-way layout (Table 5)."""

from importlib.resources import files

import pandas as pd

from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.analysis.steps import analysis_of
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.paper import parkinsons
from mcvsim.render.table import Table
from mcvsim.storage.manifest import StoredStudy

COLUMNS = ["table", "row", "column", "published", "ours"]
# Enough to show the long-run p-values, from which the paper's 1,000 permutations stray.
_RESAMPLES = 99_999

_TABLE7_METHODS = ("asy", "per", "ah_c", "ah_r", "ah_s", "ah_sp")
# As printed, in per cent; for each method C, then B.
_TABLE7 = {
    2: (6.1, 3.8, 5.0, 2.4, 16.6, 12.8, 29.4, 25.1, 17.6, 13.3, 41.7, 37.5),
    3: (1.2, 0.5, 1.8, 0.4, 6.4, 3.5, 15.3, 10.8, 5.0, 2.3, 17.5, 13.1),
    4: (94.4, 94.4, 95.1, 95.1, 95.1, 95.1, 94.7, 94.7, 98.3, 98.3, 96.7, 96.7),
}
_TABLE8 = {"drug": (38.1, 79.9, 38.9, 79.3), "length": (1.4, 1.7, 1.1, 1.8), "drug:length": (2.5, 3.3, 3.2, 4.0)}
_TABLE9 = {("drugs", "Yes"): (41.28, 40.67, 2.33, 2.46), ("no drugs", "No"): (58.41, 33.44, 1.71, 2.99)}
_TITLES = {
    "table7": ("p-values (%) for the first d variables of the Parkinson's data", "d"),
    "table8": ("p-values (%) for the Beat the Blues data", "effect"),
    "table9": ("C (%) and B in the Beat the Blues data, by length of episode", "group"),
}
_NOTES = {
    "table7": [
        f"per: ours use {_RESAMPLES:,} permutations; the printed ones for d = 2 and 3 lie below their long-run values.",
        "ah_r is a reconstruction, which fits the paper's simulations but not this table.",
        "Data: Little et al. (2007), UCI Machine Learning Repository, CC BY 4.0.",
    ],
    "table8": [f"per: ours use {_RESAMPLES:,} permutations. Data: Proudfoot et al. (2003), from the R package HSAUR3."],
    "table9": ["The paper swaps the two rows, and its 41.28 and 2.33 are misprints of 41.88 and 2.39."],
}


def compute(voices: pd.DataFrame | None, seed: int) -> pd.DataFrame:
    printed: tuple[float, ...]
    rows = []
    for d, printed in _TABLE7.items() if voices is not None else ():
        tests = _analysis(voices, parkinsons.VARIABLES[:d], ["status"], _TABLE7_METHODS, seed).tests
        rows += _pvalue_rows("table7", str(d), tests, _TABLE7_METHODS, printed)
    with files("mcvsim.paper").joinpath("data/btheb.csv").open("rb") as file:
        blues = _analysis(pd.read_csv(file), ["bdi.pre"], ["drug", "length"], ("asy", "per"), seed)
    for effect, printed in _TABLE8.items():
        rows += _pvalue_rows("table8", effect, blues.tests[blues.tests["effect"] == effect], ("asy", "per"), printed)
    estimates = blues.groups.set_index(["parameter", "group"])["estimate"]
    cells = [(parameter, factor, length) for parameter, factor in (("C", 100), ("B", 1)) for length in ("<6m", ">6m")]
    for (row, drug), printed in _TABLE9.items():
        for (parameter, factor, length), value in zip(cells, printed, strict=True):
            rows.append(
                ("table9", row, f"{parameter}_{length}", value, factor * estimates[parameter, f"{drug}:{length}"])
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _analysis(
    frame: pd.DataFrame, responses: list[str], factors: list[str], methods: tuple[str, ...], seed: int
) -> Analysis:
    return analysis_of([Sheet(frame)], Selection(responses, factors), Request(methods, resamples=_RESAMPLES, rng=seed))


def _pvalue_rows(
    table: str, row: str, tests: pd.DataFrame, methods: tuple[str, ...], printed: tuple[float, ...]
) -> list[tuple[str, str, str, float, float]]:
    ours, keys = tests.set_index(["method", "parameter"])["pvalue"], [(m, p) for m in methods for p in "CB"]
    return [(table, row, "_".join(key), value, 100 * ours[key]) for key, value in zip(keys, printed, strict=True)]


def tables(examples: pd.DataFrame) -> dict[str, Table]:
    found = {}
    for name, own in examples.groupby("table"):
        digits, (title, stub) = 2 if name == "table9" else 1, _TITLES[name]
        rows = [
            [str(row), source, *(f"{value:.{digits}f}" for value in some[source])]
            for row, some in own.groupby("row", sort=False)
            for source in ("published", "ours")
        ]
        found[name] = Table.plain(f"{name}: {title}", [stub, "", *own["column"].unique()], 2, rows, _NOTES[name])
    return found


def settings_table(study: StoredStudy) -> Table:
    """Table 5: the MCVs that the study of Table 6 was run with."""
    rows, labels = [], study.layout.get("labels", {}).get("mcv", {})
    for mcv, levels in dict.fromkeys((s.labels["mcv"], s.labels["levels"]) for s in study.scenarios):
        values, b = [f"{float(value):.3f}" for value in mcv.split()], int(levels.split("x")[-1])
        rows += [[labels.get(mcv, mcv), str(a + 1), *values[a * b : (a + 1) * b]] for a in range(len(values) // b)]
    header = ["effects present, constellation", "A", *(f"B = {level}" for level in range(1, len(rows[0]) - 1))]
    return Table.plain("table5: MCVs of the cells in the two-way layout", header, 2, rows)
