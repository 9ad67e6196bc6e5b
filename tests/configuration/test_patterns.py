"""Alternatives by pattern and effect are the scenarios that a user would write out."""

import pandas as pd
import pytest

import mcvsim
from tests.support import SMALL, write

RUN = ["run", *SMALL, "methods=[asy]", "parameters=[C]", "grid.d=[1]", "output=out"]
PATTERNS = ["patterns={last:[0,0,1],trend:[0,1,2]}", "grid.pattern=[last,trend]", "grid.effect=[1,1.2,1.5]"]
WRITTEN_OUT = "grid.mcv=[[0.3,0.3,0.3],[0.3,0.3,0.36],[0.3,0.3,0.45],[0.3,0.36,0.432],[0.3,0.45,0.675]]"


def test_the_scenarios_are_those_written_out_and_the_null_stands_once(cli):
    cli(*RUN, WRITTEN_OUT)
    written = pd.read_csv("out/summary.csv")
    assert "Reusing 200 of 200" in cli(*RUN, *PATTERNS).err
    named = pd.read_csv("out/summary.csv")
    pd.testing.assert_frame_equal(named[written.columns], written)
    assert named["pattern"].fillna("").tolist() == ["", "last", "last", "trend", "trend"]
    assert named["effect"].tolist() == [1, 1.2, 1.5, 1.2, 1.5]
    assert set(mcvsim.load_pvalues("out")["effect"]) == {1, 1.2, 1.5}
    cli("replay", "out", "--scenario", "3", "--replication", "0")


def test_a_scenario_of_two_patterns_is_in_both_and_is_simulated_once(cli):
    grid = [
        "patterns={first:[1,0],last:[0,1]}",
        "grid.pattern=[first,last]",
        "grid.mcv=[0.2,0.4]",
        "grid.effect=[0.5,2]",
    ]
    assert "6 scenarios" in cli(*RUN, *grid, "dry_run=true").out
    cli(*RUN, *grid)
    twice = pd.read_csv("out/summary.csv").query("mcv == '0.2 0.4'")
    assert twice[["pattern", "effect"]].to_numpy().tolist() == [["last", 2], ["first", 0.5]]
    assert twice["percent"].nunique() == 1


def test_a_pattern_without_a_zero_is_matched_with_its_base(cli):
    grid = ["patterns.spread=[-1,1]", "grid.pattern=[spread]"]
    assert "Add 1 to grid.effect" in cli(*RUN, *grid, "grid.effect=[2]").out
    for null in (["grid.effect=[1,2]"], ["grid.effect=[2]", "null_mcv=[0.3]"]):
        assert "†" not in cli(*RUN, *grid, *null).out


def test_each_pattern_starts_at_the_null_when_the_effects_run_across(cli):
    cli(*RUN, *PATTERNS, "grid.mcv=[0.2,0.3]", "layout.rows=[mcv,pattern]", "layout.columns=[effect]")
    table = pd.read_csv("out/tables/custom.csv", dtype=str).set_index(["mcv", "pattern"])
    rates = pd.read_csv("out/summary.csv").set_index("mcv")["percent"]
    found = table.map(lambda cell: float(cell.strip("*")))
    assert list(found.columns) == ["effect=1", "effect=1.2", "effect=1.5"]
    assert found.loc["0.2", "trend"].tolist() == rates[["0.2 0.2 0.2", "0.2 0.24 0.288", "0.2 0.3 0.45"]].tolist()
    assert found.loc["0.3", "last"].tolist() == rates[["0.3 0.3 0.3", "0.3 0.3 0.36", "0.3 0.3 0.45"]].tolist()


@pytest.mark.parametrize("grid", [[], PATTERNS])
def test_an_axis_may_be_called_effect(cli, grid):
    write("own.py", "def law(n, d, rng, effect):\n    return rng.normal(size=(n, d))")
    own = ["distribution.own._target_=own.law", "grid.distribution=[own]", "axes.distribution.own.effect=[7,8]"]
    cli(*RUN, *own, *grid)
    assert set(pd.read_csv("out/summary.csv")["own.effect" if grid else "effect"]) == {7, 8}


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["grid.effect=[2]"], "grid.effect needs grid.pattern"),
        (PATTERNS[:2], "grid.pattern needs grid.effect"),
        ([*PATTERNS, "grid.pattern=[lats]"], "Did you mean 'last'"),
        ([*PATTERNS, "patterns.last=[0,a,1]"], "one number for each group"),
        ([*PATTERNS, "grid.k=[2]"], "for 3 groups"),
        ([*PATTERNS, "grid.effect=[-1]"], "grid.effect must be a number above 0"),
        ([*PATTERNS, "grid.effect=[1e300]"], "that a pattern and an effect give"),
    ],
)
def test_refusals(cli, overrides, cause):
    assert cause in cli(*RUN, *overrides, status=2).err
