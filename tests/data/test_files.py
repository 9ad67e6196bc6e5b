import gzip
import json
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.support import DATA

CLEAN = (DATA / "one_way.csv").read_text("utf-8").replace("\nb,", "\nMünchen,").replace("\nc,", "\nNone,")
HEADER, *ROWS = CLEAN.splitlines()
ASK = ["--response", "y1", "y2", "y3", "--factor", "lab", "--resamples", "99", "--format", "json"]


@pytest.fixture
def read(cli):
    def call(content, *flags, status=0):
        if content is not None:
            Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("test", "data", *ASK, *flags, status=status)

    return call


def frame():
    return pd.DataFrame([row.split(",") for row in ROWS], columns=HEADER.split(",")).astype(
        {f"y{i}": float for i in "123"}
    )


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 3),
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "\n".join(
        ",".join(f'"{c.replace(".", ",")}"' for c in r.split(",")) for r in (HEADER, *ROWS)
    ),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": f"Ring trial, 2024\n,,,\n\n{CLEAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n", 5),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n "),
    "trailing commas": "\n".join([HEADER, *(f"{row}," for row in ROWS)]),
    "write.csv": "\n".join([f'"",{HEADER}', *(f'"{i}",{row}' for i, row in enumerate(ROWS))]),
    "write.table": "\n".join([HEADER, *(f'"{i}",{row}' for i, row in enumerate(ROWS))]).replace(",", " "),
    "capitals": "\n".join([HEADER.upper(), *ROWS]),
    "reordered": "\n".join([HEADER, *ROWS[::-1]]),
    "stray byte": b"Title \xe9\n" + CLEAN.encode(),
    "note of several lines": "\n".join([f"{HEADER},note", f'{ROWS[0]},"first, then\nsecond"', *ROWS[1:]]),
    "gzip": gzip.compress(CLEAN.encode()),
    "parquet": frame().to_parquet(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(read, form):
    clean = read(CLEAN).out
    assert [group["group"] for group in json.loads(clean)["groups"]][:3] == ["a", "München", "None"]
    assert read(SAVED[form]).out == clean


def test_a_workbook_is_searched_for_the_columns_and_a_tie_needs_sheet(read):
    clean, book = read(CLEAN).out, openpyxl.Workbook()
    book.active.append(["About"])
    sheet = book.create_sheet("Data")
    for row in [["Ring trial"], [], HEADER.split(","), *frame().sort_values("lab").to_numpy().tolist()]:
        sheet.append(row)
    sheet.merge_cells("A4:A9")
    book.save("data")
    assert read(None).out == clean
    book.copy_worksheet(sheet)
    book.save("data")
    assert "Data, Data Copy. Choose one with --sheet" in read(None, status=2).err
    assert read(None, "--sheet", "data").out == read(None, "--sheet", "3").out == clean


def test_numeric_codes_are_levels_in_numeric_order(read):
    coded = CLEAN.replace("\na,", "\n10,").replace("\nMünchen,", "\n2.0,", 4).replace("\nMünchen,", "\n2,")
    groups = json.loads(read(coded.replace("\nNone,", "\n-1,")).out)["groups"]
    assert [(group["group"], group["n"]) for group in groups[:3]] == [("-1", 31), ("2", 25), ("10", 18)]


def test_rows_with_missing_values_are_dropped_and_counted(read):
    result = read(CLEAN + "a,NA,1,2\n,1,2,3\na,1,,3\n")
    assert "Dropped 3 rows of 77 with missing values (1 in y1, 1 in y2, 1 in lab)" in result.err
    assert result.out == read(CLEAN).out == read(CLEAN + "a,-999,1,2\n", "--missing=-999").out


def test_levels_that_differ_by_case_are_pointed_out(read):
    assert "'A' and 'a' differ only by case" in read(CLEAN.replace("\na,", "\nA,", 8)).err
    assert "'A' and 'a' differ only by case" in read(CLEAN.replace("\na,", "\nA,", 1), status=2).err


def test_an_ambiguous_mark_needs_decimal(read):
    rows = [f"{'ab'[i % 2]};{900 + 7 * i:,};{i * i % 17 + 20};{i % 5 + 9}".replace(",", ".") for i in range(30)]
    text = "\n".join(["lab;y1;y2;y3", *rows])
    assert "--decimal" in read(text, status=2).err
    assert read(text, "--decimal", ",").out == read(text.replace(".", "")).out


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("13.2586", "<0.5"), "Row 3, column 'y2': '<0.5' is not a number"),
        ("Title\n\n" + CLEAN.replace("13.2586", "inf"), "Row 5, column 'y2'"),
        (CLEAN.replace("13.2586", "13,2586"), "Row 3 has 5 fields"),
        (CLEAN.replace("13.2586", '"13,2586"'), "Use one mark throughout"),
        (CLEAN.replace("13.2586", '"13.2586'), "Row 3 cannot be read: a quotation mark is never closed"),
        (CLEAN.replace("y3", "y4"), "Unknown column 'y3'. Choose from: lab, y1, y2, y4"),
        (CLEAN.replace("y3", "y3,y3"), "2 columns are named 'y3'"),
        (CLEAN.replace("\na,", "\na.,", 1), "'a.' occurs only in row 4"),
        ("\n".join(r + (',"x' if i in (3, 9) else ",x") for i, r in enumerate([HEADER, *ROWS])), "Row 4 cannot"),
        (HEADER, "no rows"),
        ("", "is empty"),
        (b"PK\x03\x04 and nothing else", "as a workbook"),
        (b"PAR1 and nothing else", "as Parquet"),
        (bytes(range(256)) * 9, "not CSV, TSV, Excel or Parquet"),
        (None, "No such file"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_an_unreadable_file_is_explained(read, content, message):
    assert message in read(content, status=2).err
