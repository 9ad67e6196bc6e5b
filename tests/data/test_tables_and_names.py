"""Where a table ends, what a pattern finds, and how large a file may be."""

import gzip
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mcvsim
from tests.support import CASES, write

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
RUNS = "--groups 'run*' --spread total"


@pytest.mark.parametrize(
    ("name", "pattern", "names"),
    [
        ("spaces_in_headings.csv", "--groups 'Analyser*'", "--groups 'Analyser A' 'Analyser B' 'Analyser C'"),
        ("runs_semicolons.csv", RUNS, "--groups run1 run2 run3 run4 run5 --spread total"),
        ("runs_with_notes.xlsx", RUNS, "--groups run1 run2 run3 run4 run5 --spread total"),
    ],
)
def test_a_pattern_finds_what_its_names_find(figures, name, pattern, names):
    assert figures(f"{name} {pattern}") == figures(f"{name} {names}")


@pytest.mark.parametrize(
    ("line", "rows"),
    [
        ("stacked_headings.csv --response 'Left pump' --limit 1%", "10-29"),
        ("second_table_other_columns.csv --response Signal --factor Specimen", "12-23"),
        ("second_table_other_columns.csv --response Signal --factor Specimen --where Specimen=3,4", "12-23"),
    ],
)
def test_a_second_table_ends_the_first(test, line, rows):
    assert test(line, status=2).err.endswith(f"For the first table alone give --skip-rows {rows}.\n")


def test_a_heading_of_numbers_is_no_data(figures):
    groups, _ = figures("two_plates.csv --groups 1 2 3")
    assert {n for n, _ in groups} == {16}
    assert max(estimate for _, estimate in groups[:3]) < 0.025


@pytest.mark.parametrize(
    ("names", "joint", "patterns", "expected"),
    [
        (["ER+", "ER-", "TNBC"], "_", [], None),
        (["drug", "drug-", "5%", "p53-/-"], "_", [], None),
        (["a", "b"], "-", [], None),
        (["a", "b"], "-", ["a-*", "b-*"], None),
        (["ER+", "ER-"], " ", ["ER+*", "ER-*"], None),
        (["T -20C", "T 20C"], "_", ["*-20C*", "* 20C*"], ["-20C", "20C"]),
    ],
)
def test_names_keep_their_identity(names, joint, patterns, expected):
    columns = [f"{name}{joint}{number}" for name in names for number in range(1, 6)]
    frame = pd.DataFrame(np.random.default_rng(2).normal(50, 2, (2, len(columns))), columns=columns).assign(
        p=["x", "y"]
    )
    groups = mcvsim.analyze(frame, features="p", groups=patterns, n_resamples=99).groups
    assert (list(groups["group"].unique()), set(groups["n"])) == (expected or names, {5})


def test_empty_columns_change_nothing(figures):
    table = pd.read_csv(CASES / "two_lots.csv")
    write("wide.csv", table.to_csv(index=False, lineterminator="\n").replace(",", "," * 3000))
    book = openpyxl.Workbook()
    for row in [list(table), *table.to_numpy().tolist()]:
        book.active.append(row)
    book.active["XFD5"] = "stray"
    book.save("wide.xlsx")
    flags = "--response result --factor lot"
    assert figures(f"wide.csv {flags}") == figures(f"wide.xlsx {flags}") == figures(f"two_lots.csv {flags}")


def test_a_file_past_the_limit_is_refused_before_it_is_cut_into_cells(test, monkeypatch):
    monkeypatch.setattr("mcvsim.data.formats.files.MAX_VALUES", 1000)
    monkeypatch.setattr("mcvsim.data.formats.files.text_cells", None)
    Path("long.csv.gz").write_bytes(gzip.compress(b"g,y\n" + b"a,1.5\nb,2.5\n" * 1000))
    assert "the limit is 1,000" in test("long.csv.gz --response y --factor g", status=2).err


@pytest.mark.parametrize(("missing", "level"), [(2, "note"), (3, "warning")])
def test_to_drop_one_row_in_a_hundred_is_said_without_a_warning(missing, level):
    frame = pd.DataFrame({"g": ["a", "b"] * 100, "y": np.random.default_rng(3).normal(50, 2, 200)})
    frame.loc[: missing - 1, "y"] = np.nan
    (finding,) = mcvsim.analyze(frame, "y", "g", n_resamples=99).findings
    assert (finding.level, finding.statement[:14]) == (level, f"Dropped {missing} rows")
