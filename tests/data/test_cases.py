"""Files as people save them: each gives the result of the clean one, or a message that names the doubt."""

import pandas as pd
import pytest

from tests.support import CASES, write

RA = "--response result --factor analyser"
CLEAN = f"mean_sd_rows_removed.csv {RA}"


@pytest.mark.parametrize(
    ("line", "clean", "said"),
    [
        (f"mean_sd_rows_in_block.csv {RA}", CLEAN, "Skipped rows 12, 13, 24 and 25"),
        (f"excel_error_in_csv.csv {RA}", CLEAN, "1 spreadsheet error"),
        (f"units_row.csv {RA}", CLEAN, "Skipped row 2"),
        (f"percent_signs.csv {RA}", CLEAN, "'%' was taken off 20 cells"),
        (f"units_in_cells.csv {RA}", CLEAN, "'mg' was taken off 20 cells"),
        (f"spss.sav {RA}", CLEAN, "greater in B"),
        (f"stata.dta {RA}", CLEAN, "greater in B"),
        (f"sas.xpt {RA}", CLEAN, "greater in B"),
        (f"na_in_both_columns.csv {RA} --missing ''", CLEAN, "Dropped 1 row"),
        (f"label_first_row_only.csv {RA} --fill-down", CLEAN, "18 empty cells"),
        (f"autofilter_hidden_rows.xlsx {RA} --hidden-rows skip", CLEAN, "20 hidden"),
        ("race_times.xlsx --response time --factor squad", CLEAN, "20 times became seconds"),
        ("sheet_per_group.xlsx --response result --sheets", CLEAN, "greater in B"),
        (f"merged_response_cells.xlsx {RA}", f"merged_response_cells_saved_as.csv {RA}", "Dropped 24 rows"),
        (
            "two_row_header.csv --response Length Width --factor Site",
            "two_row_header_merged.xlsx --response Length Width --factor Site",
            "together are the header",
        ),
        (
            "wide_paired.csv --groups method1 method2 --paired",
            "paired_long.csv --response value --factor method --subject subject",
            "20 independent subjects",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_a_file_gives_the_clean_result_and_says_what_was_done(test, figures, line, clean, said):
    assert figures(line) == figures(clean)
    assert said in test(line).out


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (f"autofilter_hidden_rows.xlsx {RA}", "--hidden-rows skip"),
        (f"sentinel_999.csv {RA}", "Row 12 (value 999) dominates group 'A'"),
        (f"sentinel_999.csv {RA}", "--method per_robust"),
        ("minmax_scaled.csv --response value --factor group", "min-max scaled"),
        ("three_analytes.csv --response sodium glucose ferritin --factor lab", "--each"),
        ("duplicates_in_columns.csv --response rep1 rep2 --factor assay", "not the within-sample CV"),
        ("paired_long.csv --response value --factor method", "--subject subject"),
        ("wide_paired.csv --groups method1 method2", "give --paired"),
    ],
    ids=lambda value: value[:24],
)
def test_a_doubt_is_named(test, line, said):
    assert said in test(line).out


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("below_lod.csv --response conc --factor site", "censored"),
        (f"label_first_row_only.csv {RA}", "--fill-down"),
        ("sheet_per_group.xlsx --response result", "--sheets"),
        ("summary_only.csv --response mean --factor assay", "--summary"),
        ("paired_long.csv --response value --factor method --subject subject --method per", "independent"),
    ],
    ids=lambda value: value[:24],
)
def test_a_refusal_names_the_remedy(test, line, said):
    assert said in test(line, status=2).err


def test_a_clean_file_gets_no_warning(kinds):
    assert kinds(CLEAN) == []


def test_levels_and_codes_are_compared_as_they_are_meant(figures):
    assert [n for n, _ in figures("levels_thousands.csv --response signal --factor dilution --parameter C")[0]] == [
        10
    ] * 4
    assert [n for n, _ in figures("missing_code.csv --response y --factor g --missing -999 --parameter C")[0]] == [
        29,
        30,
    ]


def test_the_advice_to_keep_summary_rows_works(figures):
    assert figures(f"mean_sd_rows_in_block.csv {RA} --keep-rows 12 13 24 25")[0][0][0] == 12


def test_merged_cells_in_opendocument(figures):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import CoveredTableCell, Table, TableCell, TableRow
    from odf.text import P

    def cell(value, **attributes):
        kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
        made = TableCell(**kind, **attributes)
        made.addElement(P(text=str(value)))
        return made

    frame, table = pd.read_csv(CASES / "mean_sd_rows_removed.csv"), Table(name="data")
    rows = [[cell("analyser"), cell("result")]]
    for i, (label, value) in enumerate(zip(frame["analyser"], frame["result"], strict=True)):
        rows.append([CoveredTableCell() if i % 10 else cell(label, numberrowsspanned=10), cell(value)])
    for cells in rows:
        table.addElement(row := TableRow())
        for one in cells:
            row.addElement(one)
    document = OpenDocumentSpreadsheet()
    document.spreadsheet.addElement(table)
    document.save("merged.ods")
    assert figures(f"merged.ods {RA}") == figures(CLEAN)


def test_any_spreadsheet_error_is_a_missing_value(figures):
    import openpyxl

    pd.read_csv(CASES / "mean_sd_rows_removed.csv")[["analyser", "result"]].to_excel("book.xlsx", index=False)
    book = openpyxl.load_workbook("book.xlsx")
    book.active.append(["A", "#SPILL!"])
    book.active["B22"].data_type = "e"
    book.save("book.xlsx")
    assert figures(f"book.xlsx {RA}") == figures(CLEAN)


def test_value_labels_and_missing_codes_of_spss(test, figures):
    import pyreadstat

    frame = pd.read_csv(CASES / "mean_sd_rows_removed.csv")
    coded = pd.DataFrame({"analyser": [*(frame["analyser"] == "B") + 1.0, 1.0], "result": [*frame["result"], -99.0]})
    labels = {"analyser": {1: "old", 2: "new"}}
    pyreadstat.write_sav(coded, "coded.sav", variable_value_labels=labels, missing_ranges={"result": [-99]})
    assert sorted(figures(f"coded.sav {RA}")[0]) == sorted(figures(CLEAN)[0])
    assert "greater in new" in test(f"coded.sav {RA}").out


def test_rows_are_chosen_by_their_values(test, figures):
    frame = pd.read_csv(CASES / "mean_sd_rows_removed.csv").assign(site="north", age=30)
    others = pd.concat([frame.assign(site="south", result=frame["result"] ** 2), frame.assign(age=17, result=1.0)])
    write("all.csv", pd.concat([others, frame]).to_csv(index=False))
    assert figures(f"all.csv {RA} --where site=north 'age>=18'") == figures(CLEAN)
    assert "--where" in test(f"all.csv {RA} --where \"__import__('os').getpid()\"", status=2).err
