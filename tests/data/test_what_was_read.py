"""The answer says what was read, nothing vanishes unnamed, and values keep their identity."""

import json
import shlex

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import mcvsim
from mcvsim.data.checks.derived_columns import derived_columns
from tests.support import CASES, kinds_of, write

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
WITHIN = "--response y --factor g --subject s --spread within"


def answer(cli, line, status=0):
    file, *flags = shlex.split(line)
    result = cli("test", CASES / file, *flags, "--resamples", "199", status=status)
    return result.out + result.err


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        (
            "replicates_mean_column.csv --replicates 'OD*' --limit 8%",
            ["Took OD1, OD2 and OD mean as replicates", "changes without 'OD mean' (not shown", "--replicates OD1 OD2"],
        ),
        (
            "features_mean_sd_columns.csv --features protein --groups '*ctrl*' '*drug*'",
            ["'ctrl_SD' (an SD)", "'drug_mean' (a mean)"],
        ),
        ("features_zeros.csv --features protein --limit 20%", ["give --missing 0"]),
        ("features_zeros.csv --features protein --limit 20% --missing 0", ["in drug is 6.15%"]),
        ("features_label_row.csv --features Sample", ["give --factor Label"]),
        ("features_label_row.csv --features Sample --factor Label", ["effect of Label", "0.04620", "0.05590"]),
        ("features_units_row.csv --features name", ["Skipped row 2, which holds units"]),
        ("summary_log.csv --summary --factor Lot", ["seems to hold logarithms", "'SD log10' as the SD"]),
        ("summary_cv_below_1.csv --summary n CV --factor Level --limit 1%", ["Na low is shown to be below 1%"]),
        ("summary_sd_of_mean.csv --summary n Mean 'SD of mean' --factor Lot", ["taken as standard errors"]),
        ("summary_2sd.csv --summary n Mean '± 2 SD' --factor Lot", ["its heading says otherwise"]),
        (f"within_group_vanishes.csv {WITHIN}", ["Warning: The level 'a' of 'g' has no subject with two rows"]),
        ("gage_part.csv --response mm --factor operator", ["--subject part --spread within"]),
        ("single_precision.csv --response y --factor dose --missing 99.9 -5", ["the missing code '-5'."]),
    ],
)
def test_the_answer_says(cli, line, parts):
    printed = answer(cli, line)
    assert [part for part in parts if part not in printed] == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("overlap_patterns.csv --features protein --groups '*untreated*' '*treated*'", "'untreated_1' matches both"),
        ("replicates_mean_column.csv --replicates 'OD*' '*1'", "'OD1' matches both"),
        ("summary_geometric.csv --summary --factor Lot", "not plain what is in 'Geometric mean'"),
        ("summary_sd_of_mean.csv --summary --factor Lot", "'SD of mean'"),
        ("summary_2sd.csv --summary --factor Lot", "'± 2 SD'"),
        ("summary_in_columns.csv --summary", "statistics are in rows"),
        ("summary_plus_minus.csv --summary n 'Mean ± SD' --factor Group", "holds two numbers"),
        (f"within_singletons.csv {WITHIN}", "'a' of 'g' has no subject with two rows"),
        ("features_label_row.csv --features Sample --factor Class", "0 rows called 'Class'"),
    ],
)
def test_the_refusal_says(cli, line, cause):
    assert cause in answer(cli, line, status=2)


def test_an_unused_na_is_no_cause_for_a_warning(cli):
    assert "Warning" not in answer(cli, "na_in_unused_column.csv --response rim --factor period")


def test_a_pilot_names_the_group_that_it_loses(cli):
    flags = [*WITHIN.split(), "--replications", "20", "--resamples", "19", "--n-jobs", "1"]
    assert "The level 'a' of 'g'" in cli("power", "--pilot", CASES / "within_group_vanishes.csv", *flags).out


def test_a_level_without_a_complete_row_is_named():
    frame = pd.DataFrame({"g": np.repeat(list("abc"), 8), "y": [*np.arange(16.0) + 50, *[np.nan] * 8]})
    assert "The level 'c' of 'g' has no complete row" in " ".join(mcvsim.analyze(frame, "y", "g", rng=1).warnings)


def test_unmarked_cvs_leave_their_doubt_in_the_sentence(cli):
    write("cvs.csv", "lot,n,CV\na,20,0.45\nb,20,0.72")
    printed = cli("test", "cvs.csv", "--summary", "n", "CV", "--factor", "lot", "--limit", "1%").out
    assert "but the answer changes if the CVs are in per cent (shown;" in printed.splitlines()[0]


@pytest.mark.parametrize(
    ("file", "twin", "flags"),
    [
        (
            "single_precision.dta",
            "single_precision.csv",
            "--response y --factor dose --missing 99.9 --where 'dose<=0.1'",
        ),
        ("long_ids_one_missing.parquet", "long_ids.parquet", "--response y --subject id --spread within --limit 5%"),
    ],
)
def test_values_keep_their_identity_in_a_file(cli, file, twin, flags):
    if file.endswith(".dta"):
        pytest.importorskip("pyreadstat")
    first, second = (cli("test", CASES / name, *shlex.split(flags), "--format", "json").out for name in (file, twin))
    assert json.loads(first) == json.loads(second)


def test_single_precision_in_a_frame_is_the_decimal_that_was_typed():
    frame = pd.read_csv(CASES / "single_precision.csv")
    single, double = (
        mcvsim.analyze(table, "y", "dose", missing=[99.9], rng=1) for table in (frame.astype("float32"), frame)
    )
    pd.testing.assert_frame_equal(single.groups, double.groups)


@pytest.mark.parametrize("kind", [pa.int64(), pa.uint64()], ids=str)
def test_long_integers_beside_a_null_stay_apart(kind):
    lots = [2**60 + 1, 2**60 + 2]
    table = pa.table({"lot": pa.array([*lots * 8, None], kind), "y": np.arange(17.0) + 50})
    assert mcvsim.analyze(table, "y", "lot", rng=1).groups["group"].unique().tolist() == list(map(str, lots))


@pytest.mark.parametrize(("sds", "verdict"), [((45, 72), "shown to be above"), ((0.45, 0.72), "shown to be below")])
def test_the_means_and_sds_beside_a_cv_settle_its_unit(cli, sds, verdict):
    write("cvs.csv", "lot,n,mean,SD,CV\na,20,100,{},0.45\nb,20,100,{},0.72".format(*sds))
    printed = cli("test", "cvs.csv", "--summary", "n", "CV", "--factor", "lot", "--limit", "5%").out
    assert verdict in printed
    assert "Confirm it" not in printed
    assert "the answer changes" not in printed


def test_each_feature_of_one_name_is_told_by_its_row(cli):
    frame = pd.read_csv(CASES / "features_label_row.csv").head(4)
    frame["Sample"] = ["Label", "TP53", "MYC", "TP53"]
    frame.to_csv("genes.csv", index=False)
    printed = cli("test", "genes.csv", "--features", "Sample", "--factor", "Label", "--format", "json").out
    responses = [test["response"] for test in json.loads(printed)["tests"]]
    assert list(dict.fromkeys(responses)) == ["TP53 (row 3)", "MYC", "TP53 (row 5)"]


def test_a_sample_that_lacks_one_of_two_labels_is_left_out_and_named(cli):
    frame = pd.read_csv(CASES / "features_label_row.csv", dtype=str).head(3)
    frame.loc[-1] = ["Sex", *"fffmmmfffmmm"]
    frame["S13"] = ["KO", "1500", "2400", None]
    frame.sort_index().to_csv("genes.csv", index=False)
    printed = cli("test", "genes.csv", "--features", "Sample", "--factor", "Label", "Sex", "--resamples", "199").out
    assert "Not used: 'S13'" in printed


def odd_tables():
    plain = {"g": list("ab") * 8, "y": np.arange(16.0) + 50}
    yield pa.table(plain | {"t": pa.array(range(16), pa.time64("ns")), "s": pa.array(["x"] * 16, pa.string_view())})
    yield pd.DataFrame(plain | {"big": np.arange(16.0).astype(">f8"), "s": pd.Series(["\udc80"] * 16, dtype=object)})
    polars = pytest.importorskip("polars")
    yield polars.DataFrame(plain | {"i": polars.Series(range(16), dtype=polars.Int128)})


def test_an_unused_column_of_any_type_does_no_harm():
    for table in odd_tables():
        assert mcvsim.analyze(table, "y", "g", rng=1).groups["mean"].tolist()[:2] == [57, 58]


def test_derived_columns_are_found_as_a_spreadsheet_rounds_them_and_never_by_chance():
    rng = np.random.default_rng(0)
    x = rng.normal(50, 3, (8, 3)).round(1)
    table = np.column_stack([x.mean(axis=1).round(1), x, (100 * x.std(axis=1, ddof=1) / x.mean(axis=1)).round(2)])
    assert derived_columns(table) == {0: "mean", 4: "CV"}
    for rows, decimals in [(3, 0), (5, 0), (5, 1), (20, 0)] * 50:
        assert derived_columns(rng.normal(50, 1, (rows, 5)).round(decimals)) == {}


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.poisson(2, 40),
        lambda rng: rng.negative_binomial(1, 0.05, 40),
        lambda rng: rng.exponential(500, 40) * (rng.random(40) < 0.6),
    ],
)
def test_true_zeros_seldom_get_the_warning(draw):
    rng = np.random.default_rng(0)
    frames = [pd.DataFrame({"y": draw(rng), "g": list("ab") * 20}) for _ in range(20)]
    assert not any("zeros" in kinds_of(mcvsim.analyze(frame, "y", "g", methods=["asy"])) for frame in frames)


def test_a_running_number_is_no_subject():
    sizes = {"a": 40, "b": 34, "c": 20}
    frame = pd.DataFrame([(name, i + 1) for name, n in sizes.items() for i in range(n)], columns=["g", "Sample Number"])
    frame["y"] = np.random.default_rng(0).normal(50, 4, len(frame))
    assert "subject" not in kinds_of(mcvsim.analyze(frame, "y", "g", rng=1))
