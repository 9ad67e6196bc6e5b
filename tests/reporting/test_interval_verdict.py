"""The verdict on intervals, for intervals whose coverage and width are known exactly."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.reporting.cells.columns import BATCH_WIDTHS
from mcvsim.reporting.measures.coverage import shortest
from mcvsim.reporting.measures.performance import Performance
from mcvsim.reporting.measures.results import read_results
from mcvsim.reporting.tables.verdict import verdict
from tests.support import SMALL


def of_the_mean(level, rows_used=20, stated=0.9):
    """The rows have unit variance, so their mean estimates B."""

    def interval(rows):
        mean, margin = rows[:rows_used].mean(), stats.norm.ppf((1 + level) / 2) / rows_used**0.5
        return mean, mean - margin, mean + margin

    return {"_target_": interval, "parameter": "B", "confidence": stated}


def verdict_of(estimators, *overrides):
    grid = ["methods=[]", "grid.k=[1]", "grid.d=[1]", "grid.sizes=[20]", "grid.mcv=[0.2,0.3]", "replications=2000"]
    mcvsim.run_study(overrides=[*SMALL, *grid, *overrides], estimators=estimators, output="out")
    table = verdict(read_results([Path("out")]).estimates_of("custom").shown(), None).table
    header = [name for (name,) in table.columns]
    rows = {
        name: {"verdict": judged, **dict(zip(header, (c.text for c in cells), strict=True))}
        for (name, judged), cells in table.rows
    }
    return table, pd.DataFrame(rows).T


def test_each_interval_gets_its_verdict_and_a_liberal_one_is_never_the_shortest():
    levels = {
        "exact": of_the_mean(0.9),
        "wasteful": of_the_mean(0.9, 5),
        "short": of_the_mean(0.8),
        "long": of_the_mean(0.99),
    }
    table, rows = verdict_of(levels, "alpha=0.1")
    assert rows["verdict"].tolist() == ["holds", "holds", "liberal", "conservative"]
    z = stats.norm.ppf([0.95, 0.95, 0.9, 0.995]) * [1, 2, 1, 1]
    assert rows["relative width"].tolist() == [f"{width:.2f}" for width in z / z[2]]
    assert re.fullmatch(r"coverage (79|80|78)\.\d at mcv = 0\.[23]", rows.loc["short", "why"])
    assert table.notes[0].startswith(
        f"Of those that cover often enough, exact is the shortest: long is {100 * (z[3] / z[0] - 1):.1f}"
    )
    assert table.title == "Study: verdict on the 90% intervals for B"
    assert table.opening == [
        "Simulated: 1 group of 1 variable; distribution normal; sizes 20; mcv 0.2 and 0.3; "
        "2 scenarios with 2,000 replications."
    ]


def test_three_replications_show_nothing():
    table, rows = verdict_of({"sure": of_the_mean(0.9999, stated=0.95)}, "replications=3", "grid.mcv=[0.2]")
    assert rows.loc["sure", ["verdict", "why"]].tolist() == [
        "not shown",
        f"too few replications: the coverage may be {100 * 0.05 ** (1 / 3):.1f}",
    ]
    assert table.notes == ["No interval is shown to cover often enough."]


@pytest.mark.parametrize(("factor", "shared", "named"), [(1, 0, False), (1, 0.99, False), (1.02, 0.99, True)])
def test_the_shortest_is_named_only_beyond_chance(factor, shared, named):
    """Three estimators whose widths are correlated, in two scenarios that share their data."""
    rng, wins = np.random.default_rng(0), 0
    for _ in range(100):
        noise = shared**0.5 * rng.normal(size=1000) + (1 - shared) ** 0.5 * rng.normal(size=(3, 1000))
        cells = []
        for name, widths in zip("abc", np.exp(0.3 * noise) * [[1], [factor], [factor]], strict=True):
            tally = Performance(0.0)
            tally.add(0 * widths, np.nan * widths, 0 * widths, widths)
            cell = {"contender": name, "confidence": 0.95, "truth": 0.0, "group": 1, "median_width": np.median(widths)}
            cells += [cell | {"case": case, BATCH_WIDTHS: tally.batch_widths} for case in range(2)]
        wins += " is the shortest" in shortest(pd.DataFrame(cells))
    assert wins > 80 if named else wins <= 8
