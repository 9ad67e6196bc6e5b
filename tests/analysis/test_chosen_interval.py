"""Any interval for one group, shipped or the user's, on data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.about import data_intervals
from mcvsim.inference.intervals.closed_form import Vangel
from tests.support import CASES, DATA, kinds_of, write

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
FRAME = pd.read_csv(DATA / "one_way.csv")
ONE_WAY = [DATA / "one_way.csv", "--response", "y1", "--factor", "lab", "--parameter", "C", "--resamples", "999"]
IN_R = json.loads((DATA / "one_way_intervals.json").read_text("utf-8"))["groups"]
CODE = """
def wide(rows, confidence, factor=2):
    cv = rows.std() / rows.mean()
    return cv, cv * confidence, cv * factor + rows[0, 0]

def of_b(rows):
    return 4.0, -1.0, 5.0

def bare(rows):
    return 0.3

def broken(rows):
    return rows[0, 5]

def of_all(groups):
    return 1.0, 0.5, 2.0
"""


def groups_of(printed):
    return pd.DataFrame(json.loads(printed.out)["groups"])


@pytest.fixture(autouse=True)
def configs():
    write("my_intervals.py", CODE)
    settings = {"wide": "factor: 3", "of_b": "parameter: B", "bare": "", "broken": "", "of_all": "estimand: ratio"}
    for name, text in settings.items():
        write(f"conf/estimator/{name}.yaml", f"_target_: my_intervals.{name}\n{text}")
    write("conf/estimator/other.yaml", "_target_: my_intervals.wide\ntruth: my_intervals.bare")


@pytest.mark.parametrize("name", [name for name in data_intervals() if name != "satterthwaite"])  # it needs runs
def test_each_is_named_and_holds_the_cv_whatever_the_order_of_the_rows(cli, name):
    groups = groups_of(cli("test", *ONE_WAY, "--interval", name, "--format", "json"))
    assert set(groups["interval"]) == {name}
    assert groups["sample_cv"].between(groups["lower"], groups["upper"]).all()
    options = {"interval": name, "parameters": "C", "n_resamples": 999, "rng": 1, "methods": "per_jackknife"}
    shuffled = mcvsim.analyze(FRAME.sample(frac=1, random_state=0), "y1", "lab", **options)
    assert shuffled.groups["upper"].tolist() == pytest.approx(groups["upper"].tolist())


def test_summaries_have_the_intervals_that_need_no_rows(cli):
    pd.DataFrame(IN_R).T[["n", "sample_cv"]].set_axis(["n", "CV"], axis=1).to_csv("summary.csv", index_label="lab")
    summary = ["test", "summary.csv", "--summary", "n", "CV", "--factor", "lab", "--cv-unit", "fraction", "--interval"]
    groups = groups_of(cli(*summary, "vangel", "--format", "json"))
    assert groups["upper"].tolist() == pytest.approx([IN_R[lab]["vangel"][1] for lab in "abc"])
    assert "needs the observations" in cli(*summary, "bca", status=2).err


def test_the_users_own_by_its_config_or_as_a_function(cli):
    flags = ["--config-dir", "conf", "--format", "json", "--confidence", "0.8", "--interval"]
    groups = groups_of(cli("test", *ONE_WAY, *flags, "wide"))
    first_rows = FRAME.groupby("lab")["y1"].first().to_numpy()
    assert groups["lower"].tolist() == pytest.approx(0.8 * groups["estimate"])
    assert groups["upper"].tolist() == pytest.approx(3 * groups["estimate"] + first_rows)
    by_name = mcvsim.estimate(FRAME["y1"], interval="of_b", config_dir="conf")
    assert (by_name.lower, by_name.upper, by_name.interval) == (0.2, float("inf"), "of_b")
    assert mcvsim.estimate(FRAME["y1"], interval=lambda rows: (0.3, 0.1, 0.7)).upper == 0.7
    assert set(
        mcvsim.analyze(FRAME, "y1", "lab", interval=lambda rows: (1, 0.5, 2), methods="asy").groups["upper"]
    ) == {2}


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--interval lncvr", "no interval for one group"),
        ("--interval of_all", "no interval for one group"),
        ("--interval robust", "another quantity"),
        ("--interval other", "another quantity"),
        ("--interval bare", "must return two limits"),
        ("--interval broken", "my_intervals.py, line 13). IndexError"),
        ("--interval vangle", "Did you mean 'vangel'"),
        ("--interval vangel --response y2", "is for one variable"),
        ("--interval wide --response y2 --variant vv", "is for the variant vn"),
    ],
)
def test_one_that_does_not_suit_is_refused_with_the_reason(cli, flags, reason):
    assert reason in cli("test", *ONE_WAY, "--config-dir", "conf", *flags.split(), status=2).err


def test_the_data_can_rule_an_interval_out(cli):
    with pytest.raises(mcvsim.InputError, match="value of zero or less"):
        mcvsim.estimate([0, 1, 2, 4], interval="lognormal")
    mice = [CASES / "cells_within_mice.csv", "--response", "diameter", "--subject", "mouse", "--spread", "total"]
    assert "for independent rows" in cli("test", *mice, "--interval", "bca", status=2).err


def test_too_few_resamples_for_the_limits_are_named():
    with pytest.warns(mcvsim.McvWarning, match="needs 39 or more"):
        assert kinds_of(mcvsim.analyze(FRAME, "y1", "lab", interval="percentile", n_resamples=38)) == ["interval"]
    assert kinds_of(mcvsim.analyze(FRAME, "y1", "lab", interval="percentile", n_resamples=39, methods="asy")) == []


def test_a_subclass_of_a_shipped_interval():
    class Wider(Vangel):
        shift = 3

    x = np.random.default_rng(1).normal(10, 2, 12)
    cv, u = x.std(ddof=1) / x.mean(), stats.chi2.ppf(0.975, 11)
    assert mcvsim.estimate(x, interval=Wider).lower == pytest.approx(cv / np.sqrt(((u + 3) / 12 - 1) * cv**2 + u / 11))


@pytest.mark.parametrize("cv", [1.5, 4, 30])
def test_where_the_mean_may_be_zero_the_interval_has_no_upper_limit_and_covers(cv):
    samples = np.random.default_rng(5).normal(1, cv, (300, 10))
    found = pd.DataFrame([vars(mcvsim.estimate(x)) for x in samples])
    may_be_zero = (stats.ttest_1samp(samples, 0, axis=1).pvalue > 0.05) & (np.ptp(np.sign(samples), axis=1) == 2)
    assert list(np.isinf(found["upper"])) == list(may_be_zero)
    assert found["estimate"].between(found["lower"], found["upper"]).all()
    assert ((found["lower"] <= cv) & (cv <= found["upper"])).mean() > 0.92


def test_a_ratio_is_within_its_interval_or_is_not_stated():
    frame = pd.DataFrame({"a": [9.01, 11.01, 9.98], "b": [11.03, 7.69, 11.27]})
    ratio = mcvsim.analyze(frame, groups=["a", "b"], confidence=0.5, rng=1).ratio
    assert ratio["lower"] <= 2.0 * 1.001 <= ratio["upper"]
    faint = pd.DataFrame({"a": [-101, 180, -176, 28, -232, 151, -60, 224, 37, -96], "b": np.arange(95, 105)})
    found = mcvsim.analyze(faint, groups=["a", "b"], rng=1)
    assert (found.ratio, "faint mean" in kinds_of(found)) == (None, True)


def test_the_biased_estimate_of_an_mcv_is_held_without_a_warning():
    x = np.random.default_rng(0).normal(10, 1, (30, 11))
    alone = mcvsim.estimate(x, variant="rr")
    found = mcvsim.analyze(pd.DataFrame(x).add_prefix("y"), "y*", variants=["rr"])
    assert found.groups["lower"][0] == pytest.approx(alone.estimate)
    assert alone.estimate < alone.lower
    assert found.warnings == []
