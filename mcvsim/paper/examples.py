"""The paper's two data examples, Tables 7 to 9: the printed values, and ours."""

from importlib.resources import files

import pandas as pd

from mcvsim.analysis.request import Request
from mcvsim.analysis.result import Analysis
from mcvsim.analysis.steps import analysis_of
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet
from mcvsim.paper import parkinsons
from mcvsim.paper.example_tables import RESAMPLES

COLUMNS = ["table", "row", "column", "published", "ours"]

_TABLE7_METHODS = ("asy", "per", "ah_c", "ah_r", "ah_s", "ah_sp")
# As printed, in per cent; for each method C, then B.
_TABLE7 = {
    2: (6.1, 3.8, 5.0, 2.4, 16.6, 12.8, 29.4, 25.1, 17.6, 13.3, 41.7, 37.5),
    3: (1.2, 0.5, 1.8, 0.4, 6.4, 3.5, 15.3, 10.8, 5.0, 2.3, 17.5, 13.1),
    4: (94.4, 94.4, 95.1, 95.1, 95.1, 95.1, 94.7, 94.7, 98.3, 98.3, 96.7, 96.7),
}
_TABLE8 = {"drug": (38.1, 79.9, 38.9, 79.3), "length": (1.4, 1.7, 1.1, 1.8), "drug:length": (2.5, 3.3, 3.2, 4.0)}
_TABLE9 = {("drugs", "Yes"): (41.28, 40.67, 2.33, 2.46), ("no drugs", "No"): (58.41, 33.44, 1.71, 2.99)}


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
    return analysis_of([Sheet(frame)], Selection(responses, factors), Request(methods, resamples=RESAMPLES, rng=seed))


def _pvalue_rows(
    table: str, row: str, tests: pd.DataFrame, methods: tuple[str, ...], printed: tuple[float, ...]
) -> list[tuple[str, str, str, float, float]]:
    ours = tests.set_index(["method", "parameter"])["pvalue"]
    keys = [(m, p) for m in methods for p in "CB"]
    return [(table, row, "_".join(key), value, 100 * ours[key]) for key, value in zip(keys, printed, strict=True)]
