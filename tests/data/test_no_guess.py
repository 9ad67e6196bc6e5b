"""No guess changes the data, a flag touches only what it names, and nothing of these kinds is missed."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcvsim
from tests.support import CASES, write

VG = "--response value --factor group"
pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


@pytest.mark.parametrize(
    ("line", "clean"),
    [
        ("sleep_column_unused.csv --response score --factor arm", "sleep_column_removed.csv"),
        (
            "thousands.tsv --response neutrophils platelets --factor line --variant vv --decimal .",
            "thousands_clean.csv",
        ),
        ("long_times.sav --response time --factor squad", "long_times_seconds.csv"),
        ("fill_down.csv --response y --factor site --fill-down --skip-rows 12", "fill_down_clean.csv"),
        ("qc_limit_rows.csv --groups old new", "qc_limits_removed.csv"),
    ],
    ids=lambda value: value[:16],
)
def test_a_file_reads_as_its_clean_twin(figures, line, clean):
    assert figures(line) == figures(f"{clean} {line.split(' ', 1)[1]}")


@pytest.mark.parametrize(
    ("line", "sizes", "is_quiet"),
    [
        ("species_called_media.csv --response height --factor species", [12] * 5, True),
        ("summary_all_level.csv --summary n mean sd --factor diagnosis", [30, 28, 25], True),
        ("twin_value_labels.sav --response value --factor site", [8, 8, 8], True),
        ("fill_down_flag.csv --response y --factor lot --fill-down --where flag!=bad", [11, 11], True),
        ("zero_is_missing.csv --response signal --factor dose --missing signal=0", [10, 9, 9], False),
        (f"code_and_na_label.csv {VG} --missing -999", [9, 10], False),
        ("age_code.csv --response sbp --factor sex --where age>=65 --missing 999", [8, 8], True),
        ("sheets_one_typo.xlsx --response value --sheets --skip-rows A!6", [9, 10], True),
        ("sheets_hidden.xlsx --response value --sheets", [10, 10], True),
        (f"list_column.parquet {VG}", [8, 8], True),
    ],
    ids=lambda value: str(value)[:16],
)
def test_the_groups_have_their_rows(test, kinds, line, sizes, is_quiet):
    groups = json.loads(test(line, "--format", "json").out)["groups"]
    assert [row["n"] for row in groups if row["parameter"] == "C"] == sizes
    assert (kinds(line) == []) == is_quiet


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("zero_is_missing.csv --response signal --factor dose --missing 0", "--missing signal=0"),
        ("sheets_one_typo.xlsx --response value --sheets", "--skip-rows 'A!6'"),
        ("sorted_columns.csv --groups site1 site2", "Each column is sorted"),
        ("sorted_columns.csv --groups site1 site2 --paired", "Warning: Each column is sorted"),
        ("qc_limit_rows.csv --groups old new", r"rows 17 to 19.*Target, Mean\+3SD"),
        ("stacked_tables.csv --response result --factor analyser", "but the answer changes in table 1 alone"),
        ("sheets_hidden.xlsx --response value --sheets", "hidden sheets: 'old copy' and 'lookup'"),
        ("log2_intensity.csv --response 'log2 intensity' --factor pool", "CV of logarithms means nothing"),
        ("each_opposite_signs.csv --response y1 y2 --factor group --each --method per", "none of 1 .*\nNo conclusion"),
        ("each_four_per_group.csv --response p* --factor batch --each", "^No effect .* could have been found"),
        ("summary_doses_a.csv --summary n mean sd --factor dose --posthoc dunnett", "take 10 as the control"),
        ("summary_doses_b.csv --summary n mean sd --factor dose --posthoc dunnett", "take 0 as the control"),
        (f"normal_interval.csv {VG} --interval normal", r"0\.5108 +1\.019"),
    ],
    ids=lambda value: value[:16],
)
def test_what_matters_is_said(test, line, said):
    assert re.search(said, test(line).out)


def test_thousands_are_not_guessed(test):
    assert "--decimal ." in test("thousands.tsv --response neutrophils platelets --factor line", status=2).err
    # With one variable the reading changes only its unit.
    assert "taken as a decimal mark" in test("thousands.tsv --response neutrophils --factor line").out


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("SD", 6),
        ("Std. Dev.", 6),
        ("SEM (g)", 1.5),
        ("s.e.", 1.5),
        ("StdErr", 1.5),
        ("Variance", 36),
        ("CV%", 12),
        ("%RSD", 12),
        ("cv", 0.12),
    ],
)
def test_a_spread_is_what_its_heading_says(heading, value):
    table = pd.DataFrame({"g": ["a", "b"], "n": 16, "mean": 50.0, heading: [value, value / 2]})
    assert mcvsim.analyze(table, factors="g", summary=["n", "mean", heading]).groups["sample_cv"][0] == pytest.approx(
        0.12
    )


def test_a_doubtful_row_stays_and_the_answer_says_when_it_decides(test):
    rng = np.random.default_rng(3)
    rows = [f"{g},{x:.1f}" for g in "AB" for x in rng.normal(50, 2, 12) * (1 + (g == "B") * rng.normal(0, 0.2, 12))]
    write("typo.csv", "\n".join(["group,value", *rows[:4], "A,5020", *rows[4:]]))
    first = test(f"typo.csv {VG}").out.splitlines()[0]
    without = re.search(r"p = [\d.]+\d", test(f"typo.csv {VG} --skip-rows 6").out)[0]
    assert first.startswith("The data do not show")
    assert first.endswith(f"; but the answer changes without row 6 ({without}, greater in B).")


WORDS = st.sampled_from(
    ["average", "mean", "Total", "ALL", "SD", "media", "sum", "target", "CV", "n", "max", "poor", "east", "Summe", "x"]
)


def numbers_of(frame, **options):
    found = mcvsim.analyze(
        frame, "value", "group", methods=["per_jackknife"], parameters="C", n_resamples=99, rng=1, **options
    )
    return sorted(zip(found.groups["n"], found.groups["estimate"], strict=True)), found.tests["pvalue"][0]


def measurements(seed):
    """Few digits, so that some value is often the mean of the others."""
    rng = np.random.default_rng(seed)
    values = np.concatenate([rng.permutation([8, 9, 10, 11, 12, 13, 7, 10]) + shift for shift in (0, 5, 20)])
    return pd.DataFrame({"group": np.repeat(["a", "b", "c"], 8), "value": values})


@given(st.integers(0, 99), st.lists(WORDS, min_size=24, max_size=24), st.booleans())
def test_a_column_of_ordinary_words_changes_no_number(seed, words, comes_first):
    frame = measurements(seed)
    wider = frame.assign(remark=words)
    assert numbers_of(wider[["remark", "group", "value"]] if comes_first else wider) == numbers_of(frame)


@given(st.integers(0, 99), st.lists(WORDS, min_size=3, max_size=3, unique_by=str.casefold))
def test_renaming_the_levels_changes_no_number(seed, names):
    frame = measurements(seed)
    renamed = frame.assign(group=pd.Categorical(np.repeat(names, 8), names))
    assert numbers_of(renamed) == numbers_of(frame)
    # As text, the levels come in another order, and so do the permutations.
    assert numbers_of(renamed.astype({"group": str}))[0] == numbers_of(frame)[0]


@given(st.integers(0, 99), st.permutations(range(24)), st.lists(WORDS, min_size=24, max_size=24))
def test_shuffling_the_rows_changes_no_number(seed, order, words):
    frame = measurements(seed).assign(remark=words)
    assert numbers_of(frame.iloc[order].reset_index(drop=True)) == numbers_of(frame)


@pytest.mark.parametrize(
    ("encoding", "delimiter", "case"),
    [("utf-16", "\t", str.upper), ("cp1252", ";", str.lower), ("utf-8-sig", "|", str.title)],
)
@pytest.mark.parametrize(
    "line",
    [
        "sleep_column_unused.csv --response score --factor arm",
        "qc_limit_rows.csv --groups old new",
        "summary_sem.csv --summary n 'Mean (g)' 'SEM (g)' --factor strain",
        "summary_all_level.csv --summary n mean sd --factor diagnosis",
        "fill_down.csv --response y --factor site --fill-down --skip-rows 12",
    ],
    ids=lambda line: line[:12],
)
def test_how_a_file_is_saved_changes_no_number(figures, tmp_path, line, encoding, delimiter, case):
    name, flags = line.split(" ", 1)
    text = case((CASES / name).read_text(encoding="utf-8")).replace(",", delimiter)
    (tmp_path / "saved.csv").write_text(text.replace(".", ",") if delimiter == ";" else text, encoding=encoding)
    assert figures(f"saved.csv {flags}") == figures(line)


def test_an_index_can_be_a_factor_and_other_tables_are_accepted():
    frame = measurements(0)
    expected = numbers_of(frame)
    assert numbers_of(frame.set_index("group")) == expected
    assert numbers_of(frame.assign(run=range(24)).set_index(["run", "group"])) == expected
    assert numbers_of(pa.Table.from_pandas(frame)) == expected
    assert numbers_of(polars.DataFrame(frame.to_dict("list"))) == expected


def test_sound_data_get_one_screen_and_no_warning():
    rng = np.random.default_rng(5)
    a, b = rng.normal(100, 5, 30), rng.normal(10, 1.5, 30)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = mcvsim.analyze(pd.DataFrame({"A": a, "B": b}), groups=["A", "B"], confidence=0.9, rng=2)
    lines, ratio = str(found).splitlines(), (b.std() / b.mean()) / (a.std() / a.mean())
    assert len(lines) <= 10
    assert lines[1].startswith(f"The CV in B is {ratio:.2f} times that in A (90% interval: ")
    assert set(found.tests["method"]) == {"asy", "per", "per_rescaled", "per_jackknife"}


@pytest.mark.parametrize("parameter", ["C", "B"])
@pytest.mark.parametrize("cvs", [(0.1, 0.2), (0.2, 0.1), (0.2, 0.05, 0.1)])
def test_the_ratios_interval_is_that_of_the_post_hoc_comparison(cvs, parameter):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({name: rng.normal(1, cv, 40) for name, cv in zip("abc", cvs, strict=False)})
    options = {"groups": list(frame), "methods": "per_jackknife", "parameters": parameter, "confidence": 0.8, "rng": 4}
    pairs = mcvsim.analyze(frame, posthoc="tukey", **options).posthoc
    widest = pairs.loc[np.log(pairs["estimate"]).abs().idxmax(), ["lower", "upper"]].to_numpy(float)
    printed = re.search(r"interval: ([\d.]+) to ([\d.]+)\)", str(mcvsim.analyze(frame, **options))).groups()
    assert list(map(float, printed)) == pytest.approx(widest if widest[0] > 1 else 1 / widest[::-1], rel=5e-3)


def test_for_small_normal_cvs_the_ratios_interval_is_nearly_that_of_the_f_test():
    from scipy.stats import f

    table = pd.DataFrame({"g": ["a", "b"], "n": [12, 30], "mean": 100.0, "sd": [3.0, 1.0]})
    printed = str(mcvsim.analyze(table, factors="g", summary=[], confidence=0.9))
    limits = re.search(r"a is 3.00 times .* for normal data: ([\d.]+) to ([\d.]+)\)", printed).groups()
    assert list(map(float, limits)) == pytest.approx(3 / np.sqrt(f.ppf([0.95, 0.05], 11, 29)), rel=0.02)


def test_a_grade_without_a_digit_among_grades_with_one_is_no_doubt():
    frame = measurements(1).iloc[np.arange(24).reshape(3, 8).T.ravel()].reset_index(drop=True)
    grades = ["VS1", "VS2", "VVS1", "IF", "VVS2", "VS1"] * 4
    assert mcvsim.analyze(frame.assign(clarity=grades), "value", "group", methods="per_jackknife").findings == []
