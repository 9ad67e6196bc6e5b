import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import DATA, within_chance

FRAME = pd.read_csv(DATA / "one_way.csv")


def literal(method, groups):
    df = np.array([len(x) - 1 for x in groups])
    d = np.array([len(x) * stats.variation(x) ** 2 / (1 + stats.variation(x) ** 2) for x in groups])
    if method == "forkman":
        f = (d[0] / df[0]) / (d[1] / df[1])
        return f, 2 * min(stats.f.cdf(f, *df), stats.f.sf(f, *df))
    statistic = sum(df) * np.log(sum(d) / sum(df)) - sum(df * np.log(d / df))
    return statistic, stats.chi2.sf(statistic, len(groups) - 1)


@pytest.mark.parametrize(("method", "labs"), [("bennett", "abc"), ("forkman", "ab"), ("forkman", "bc")])
def test_rows_and_summaries_give_the_literal_formula(cli, method, labs):
    frame = FRAME[FRAME["lab"].isin(list(labs))]
    expected = pytest.approx(literal(method, [rows.to_numpy() for _, rows in frame.groupby("lab")["y1"]]))
    (test,) = mcvsim.analyze(frame, "y1", "lab", methods=method).tests.itertuples()
    assert (test.statistic, test.pvalue) == expected
    frame.groupby("lab")["y1"].agg(n="size", mean="mean", sd="std").to_csv("summary.csv")
    printed = cli("test", "summary.csv", "--summary", "--factor", "lab", "--method", method, "--format", "json").out
    (test,) = json.loads(printed)["tests"]
    assert (test["statistic"], test["pvalue"]) == expected


def test_their_sizes_in_small_normal_groups():
    """A prototype in NumPy gave 5.4 and 5.0 per cent."""
    design = ["grid.d=[1]", "grid.sizes=[[12,20]]", "grid.mcv=[0.15]", "replications=10000", "n_jobs=1"]
    bennett, forkman = mcvsim.run_study(overrides=[*design, "methods=[bennett,forkman]"])["percent"] / 100
    assert within_chance(bennett, 0.054, 10_000)
    assert within_chance(forkman, 0.05, 10_000)


def test_forkman_refuses_three_groups():
    with pytest.raises(mcvsim.InputError, match="two groups, not 3"):
        mcvsim.analyze(FRAME, "y1", "lab", methods="forkman")
