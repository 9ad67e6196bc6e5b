"""An estimator's `truth` is a user's code like any other."""

import os
import re
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import SMALL, write

STUDY = [*SMALL, "methods=[]", "estimators=[mine]", "grid.d=[1]", "grid.mcv=[0.2]", "output=out"]
CODE = """
import ctypes, os, time
import numpy as np

def spread(rows, p=0.25):
    low, middle, high = np.quantile(rows, [p, 0.5, 1 - p])
    return (high - low) / middle

def lenient(rows, **options):
    return spread(rows, **options)

def cv(rows, rng):
    return rng.permutation(rows).std() / rows.mean()

class Plain:
    def __call__(self, rows):
        return spread(rows)

class WithSetting:
    def __init__(self, p=0.25):
        self.p = p

    def __call__(self, rows):
        return spread(rows, self.p)

def mad(rows):
    return np.median(abs(rows - np.median(rows))) / np.median(rows)

def around(rows, confidence):
    return rows.std() / rows.mean(), 0.1, 0.3

def logged(rows):
    with open("calls.txt", "a") as log:
        print(os.getpid(), len(rows), file=log)
    return rows.std()

def logged_ratio(groups):
    return logged(groups[0]) / groups[1].std()

def by_factor(rows):
    return float(os.environ["FACTOR"]) * rows.std() / rows.mean()

def hang(rows):
    time.sleep(600)

def crash(rows):
    return ctypes.string_at(0)
"""


@pytest.fixture(autouse=True)
def code():
    write("own.py", CODE)


def own(target, truth, *settings):
    keys = [f"_target_=own.{target}", f"truth=own.{truth}", *settings]
    return [f"estimator.mine.{key}" for key in keys]


def quantile_spread(p):
    return 2 * 0.2 * stats.norm.ppf(1 - p)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (own("spread", "spread", "p=0.1"), quantile_spread(0.1)),
        (own("lenient", "lenient", "p=0.1"), quantile_spread(0.1)),
        (own("WithSetting", "WithSetting", "p=0.1"), quantile_spread(0.1)),
        (own("Plain", "spread"), quantile_spread(0.25)),
        (own("spread", "cv", "p=0.1"), 0.2),
    ],
)
def test_it_gets_the_settings_that_it_takes(cli, keys, expected):
    cli("run", *STUDY, "grid.k=[1]", *keys)
    assert pd.read_csv("out/estimates.csv")["truth"].tolist() == pytest.approx([expected], rel=0.01)


def test_each_value_of_an_axis_has_its_own_truth(cli):
    cli("run", *STUDY, "grid.k=[1]", *own("spread", "spread"), "axes.estimator.mine.p=[0.1,0.3]")
    truths = pd.read_csv("out/estimates.csv")["truth"].tolist()
    assert truths == pytest.approx([quantile_spread(0.1), quantile_spread(0.3)], rel=0.01)


def test_each_group_has_its_own_scale(cli):
    cli("run", *STUDY, "grid.scale=[[1,3]]", *own("spread", "logged"))
    assert pd.read_csv("out/estimates.csv")["truth"].tolist() == pytest.approx([1, 3], rel=0.01)


@pytest.mark.parametrize(("truth", "populations"), [("logged", 1), ("logged_ratio", 2)])
def test_it_is_computed_once_for_each_population_and_elsewhere(cli, truth, populations):
    grid = ["estimands=[ratio]", "grid.sizes=[10,20,30,[10,20],[15,30]]", "axes.estimator.mine.p=[0.1,0.3]"]
    printed = cli("run", *STUDY, *grid, *own("spread", truth), "dry_run=true").out
    calls = [tuple(map(int, line.split())) for line in Path("calls.txt").read_text().splitlines()]
    assert sum(rows > 500_000 for _, rows in calls) == populations
    assert os.getpid() not in {process for process, _ in calls}
    assert re.search(r"includes \d+ s for `truth`", printed)


@pytest.mark.parametrize(("truth", "cause"), [("hang", "TimeLimit: stopped after 2.5 s"), ("crash", "Crash")])
def test_a_hang_or_a_crash_is_named(cli, truth, cause):
    printed = cli("run", *STUDY, *own("spread", truth), "timeout=2.5", status=2).err
    assert f"its `truth`, called on 1,000,000 rows, ends with {cause}" in printed
    assert truth == "crash" or "Computing `truth`" in printed


def test_one_that_changes_the_callers_objects_stays_here():
    sizes = []

    def truth(rows):
        sizes.append(len(rows))
        return rows.std()

    mcvsim.run_study(overrides=STUDY, estimators={"mine": {"_target_": lambda rows: rows.std(), "truth": truth}})
    assert max(sizes) == 1_000_000


@pytest.mark.parametrize(("factor", "replications"), [("1", [80]), ("1.5", [40, 40])])
def test_only_runs_with_the_same_true_values_are_pooled(cli, monkeypatch, factor, replications):
    for seed, value in enumerate(["1", factor]):
        monkeypatch.setenv("FACTOR", value)
        cli("run", *STUDY, "grid.k=[1]", *own("around", "by_factor"), f"seed={seed}", f"output=parts/{seed}")
    cli("report", "parts", "--pool-seeds")
    assert pd.read_csv("parts/estimates.csv")["replications"].tolist() == replications


def test_a_target_without_a_true_value_is_named_and_left_out(cli):
    """The MAD of coarsely rounded readings is 0."""
    keys = [*STUDY, *own("around", "mad"), "estimands=[ratio]", "distribution.rounded.step=2"]
    printed = cli("run", *keys, "grid.k=[3]", "grid.distribution=[rounded,[normal,normal,rounded]]").out
    assert pd.read_csv("out/estimates.csv")[["group", "truth"]].to_numpy().tolist() == [["1 vs 2", 1]]
    assert re.search(r"true ratio for mine is undefined in \(distribution rounded.* normal normal rounded", printed)
    assert not re.search("NaN|Infinity", Path("out/mcvsim.json").read_text("utf-8"))
    refusal = cli("run", *keys, "grid.distribution=[rounded]", status=2).err
    assert "is undefined" in refusal
    assert "common" not in refusal


def test_a_shipped_estimator_names_the_scenarios_that_it_leaves_out(cli):
    printed = cli("run", *STUDY, "estimators=[graybill_wang]", "grid.spread=[within,total]", "grid.mcv=[0.1]").out
    assert "graybill_wang leaves out the scenarios whose spread is within" in printed
