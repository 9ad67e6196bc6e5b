"""The same data in any layout give the same analysis."""

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.inference.testing.multiplicity import holm
from tests.support import kinds_of, normal_groups

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
OPTIONS = {"n_resamples": 199, "rng": 1}
GROUPS = dict(zip("abc", (x[:, 0] for x in normal_groups([12, 9, 15], 1, mean=8)), strict=True))
LONG = pd.concat(pd.DataFrame({"group": name, "y": x}) for name, x in GROUPS.items())


def test_ragged_columns_are_groups():
    wide = pd.DataFrame({name: pd.Series(x) for name, x in GROUPS.items()})
    found = mcvsim.analyze(wide, groups=["a", "b", "c"], **OPTIONS)
    pd.testing.assert_frame_equal(found.tests, mcvsim.analyze(LONG, "y", "group", **OPTIONS).tests)
    assert not [text for text in found.warnings if "Dropped" in text]


def test_an_empty_column_is_not_passed_over():
    with pytest.raises(mcvsim.InputError, match="'c' holds no number"):
        mcvsim.analyze(pd.DataFrame({"a": [1, 2, 4], "b": [3, 5, 9], "c": np.nan}), groups=["a", "b", "c"])


@pytest.mark.parametrize("columns", [["n", "mean", "sd"], ["n", "cv"]])
def test_summaries_give_the_tests_of_the_rows(columns):
    table = LONG.groupby("group")["y"].agg(n="size", mean="mean", sd="std").eval("cv = sd / mean").reset_index()
    options = {"methods": ["feltz_miller"], "posthoc": "tukey", "cv_unit": "fraction" if "cv" in columns else None}
    found = mcvsim.analyze(table, factors="group", summary=columns, **options)
    assert found.tests["pvalue"].iloc[0] == pytest.approx(mcvsim.feltz_miller(GROUPS).pvalue)
    raw = [mcvsim.feltz_miller([GROUPS[a], GROUPS[b]]).pvalue for a, b in ("ab", "ac", "bc")]
    assert found.posthoc["pvalue"].tolist() == pytest.approx(holm(np.array(raw)).tolist())
    assert mcvsim.feltz_miller(n=table["n"], cv=table["cv"]).pvalue == pytest.approx(found.tests["pvalue"].iloc[0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"n": [9, 9.5], "mean": 5, "sd": 1}, "whole n"),
        ({"n": 9, "mean": [5, -5], "sd": 1}, "positive"),
        ({"n": 9, "mean": 5, "95% CI": 1}, "its name says otherwise"),
        ({"n": 9, "cv": [4.1, 7.7]}, "per cent or fractions"),
    ],
)
def test_doubtful_summaries_are_refused(columns, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.analyze(pd.DataFrame({"g": ["a", "b"]} | columns), factors="g", summary=list(columns))


def test_a_total_row_among_summaries_is_no_group():
    table = pd.DataFrame({"g": ["a", "b", "Total"], "n": [9, 11, 20], "mean": [5, 7, 6.1], "sd": [1, 2, 1.9]})
    found = mcvsim.analyze(table, factors="g", summary=["n", "mean", "sd"], methods=["feltz_miller"])
    assert found.tests["pvalue"].iloc[0] == mcvsim.feltz_miller(n=[9, 11], mean=[5, 7], sd=[1, 2]).pvalue
    assert "all groups together" in found.notes[0]


def test_a_running_index_in_sorted_groups_names_no_subjects():
    frame = LONG.sort_values(["group", "y"]).reset_index(drop=True)
    frame["index"] = frame.groupby("group").cumcount()
    assert kinds_of(mcvsim.analyze(frame, "y", "group", **OPTIONS)) == []
    as_subjects = frame.rename(columns={"index": "subject"})
    assert kinds_of(mcvsim.analyze(as_subjects, "y", "group", **OPTIONS)) == ["subject"]


def test_holm_as_r_computes_it():
    assert holm(np.array([0.01, 0.04, 0.03, 0.005, 0.6])) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.6])


def test_each_response_gets_its_own_test_and_its_own_complete_rows():
    frame = LONG.reset_index(drop=True).eval("z = y ** 3 + (group == 'a') * 2000")
    frame.loc[0, "z"] = np.nan
    found = mcvsim.analyze(frame, ["y", "z"], "group", each=True, **OPTIONS).tests.query("parameter == 'C'")
    alone = [mcvsim.analyze(frame, name, "group", methods=["per_jackknife"], **OPTIONS).tests for name in "yz"]
    assert found["pvalue"].tolist() == [tests["pvalue"].iloc[0] for tests in alone]
    assert found["pvalue_holm"].tolist() == pytest.approx(holm(found["pvalue"].to_numpy()).tolist())


def test_a_two_dimensional_array_keeps_its_meaning_and_warns():
    array = np.random.default_rng(0).normal(9, 1, (4, 12))
    with pytest.warns(mcvsim.McvWarning, match=r"list\(array.T\)"):
        found = mcvsim.wald_test(array, method="asymptotic")
    assert found == mcvsim.wald_test(list(array), method="asymptotic")


def repeated_measures():
    rng = np.random.default_rng(0)
    subjects = pd.DataFrame({"id": range(24), "arm": ["drug"] * 10 + ["placebo"] * 14, "level": rng.normal(20, 3, 24)})
    frame = subjects.merge(pd.DataFrame({"visit": [1, 2, 3]}), how="cross")
    return frame.assign(y=frame["level"] + rng.normal(0, frame["visit"]))


def paired(frame, factors=("visit", "arm"), **options):
    return mcvsim.analyze(frame, "y", list(factors), subject="id", **OPTIONS | options)


def test_the_order_of_the_rows_and_the_names_of_the_subjects_change_nothing():
    frame = repeated_measures()
    found = paired(frame, posthoc="tukey", posthoc_factor="visit")
    shuffled = frame.sample(frac=1, random_state=1).assign(id=lambda rows: (rows["id"] * 7 % 24).astype(str))
    again = paired(shuffled, posthoc="tukey", posthoc_factor="visit")
    pd.testing.assert_frame_equal(again.tests, found.tests)
    pd.testing.assert_frame_equal(again.posthoc, found.posthoc)
    assert "Within subjects: visit" in str(found)
    assert set(found.tests["effect"]) == {"arm", "visit", "arm:visit"}


def test_incomplete_subjects_are_dropped_and_counted():
    frame = repeated_measures()
    found = paired(frame.drop(index=[4, 70]))
    pd.testing.assert_frame_equal(found.tests, paired(frame[~frame["id"].isin([1, 23])]).tests)
    assert "2 subjects" in " ".join(found.warnings)


def test_a_subject_twice_in_a_cell_is_named():
    frame = repeated_measures()
    with pytest.raises(mcvsim.InputError, match="'17'"):
        paired(pd.concat([frame, frame.query("id == 17 and visit == 2")]))
