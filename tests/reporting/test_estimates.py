"""The measures of estimators, against closed forms for normal data."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.reporting.measures.performance import Performance
from mcvsim.reporting.measures.streaming import Median
from tests.support import SMALL, write

MEASURES = ["bias", "empirical_se", "model_se", "rmse", "coverage", "width"]
N, B = 10, 4.0
GRID = [*SMALL, "methods=[]", "grid.k=[1]", "grid.d=[1]", f"grid.sizes=[{N}]", f"grid.mcv=[{1 / B}]"]


def shifted_mean(rows):
    """The generator's rows have unit variance, so their mean estimates B."""
    estimate = rows.mean() + 0.1
    return estimate, 0.3, estimate - 0.6, estimate + 0.6


shifted_mean.parameter = "B"


def test_the_measures_of_a_biased_mean():
    found = mcvsim.run_study(overrides=[*GRID, "replications=20000"], estimators=[shifted_mean]).iloc[0]
    sd = N**-0.5
    coverage = 100 * (stats.norm.cdf(0.5 / sd) - stats.norm.cdf(-0.7 / sd))
    exact = dict(zip(MEASURES, [0.1, sd, 0.3, math.hypot(0.1, sd), coverage, 1.2], strict=True))
    assert (found["truth"], found["group"], found["failures"]) == (pytest.approx(B), 1, 0)
    for name, value in exact.items():
        assert found[name] == pytest.approx(value, abs=4 * found[f"{name}_mcse"] + 1e-9), name


def test_the_classical_estimate_of_b_is_a_noncentral_t():
    found = mcvsim.run_study(overrides=[*GRID, "replications=40000"], estimators=["classical"]).iloc[1]
    law = stats.nct(N - 1, B * N**0.5, scale=(N - 1) ** -0.5)
    assert found["parameter"] == "B"
    assert found["bias"] == pytest.approx(law.mean() - B, abs=4 * found["bias_mcse"])
    assert found["empirical_se"] == pytest.approx(law.std(), abs=4 * found["empirical_se_mcse"])


def test_intervals_have_the_level_one_less_alpha():
    def known_variance(rows, confidence):
        margin = stats.norm.ppf((1 + confidence) / 2) / N**0.5
        return rows.mean(), rows.mean() - margin, rows.mean() + margin

    known_variance.parameter = "B"
    found = mcvsim.run_study(
        overrides=[*GRID, "replications=2000", "alpha=0.3"], estimators=["exact_normal", known_variance]
    )
    assert found["confidence"].tolist() == pytest.approx([0.7] * 3)
    assert found["coverage"].tolist() == pytest.approx([70] * 3, abs=400 * (0.7 * 0.3 / 2000) ** 0.5)


def test_the_monte_carlo_errors_are_the_spread_over_seeds():
    rng, runs = np.random.default_rng(0), []
    for _ in range(600):
        estimates, errors = 5.2 + rng.gamma(3, size=500) - 3, rng.gamma(9, 0.2, 500)
        performance = Performance(5.0)
        for part in np.split(np.array([estimates, errors, estimates - 2 * errors, estimates + 2 * errors]), 2, axis=1):
            performance.add(*part)
        runs.append(performance.measures())
    runs, names = pd.DataFrame(runs), [*MEASURES, "too_low", "too_high", "median_width", "median_bias", "relative_bias"]
    assert [runs[f"{name}_mcse"].mean() / runs[name].std() for name in names] == pytest.approx([1] * 11, abs=0.1)


@pytest.mark.slow
def test_estimators_are_stored_topped_up_and_replayed_as_tests_are(cli):
    write("own_estimator.py", "def cv(rows):\n    return rows.std() / rows.mean()\n")
    write("conf/estimator/cv.yaml", "_target_: own_estimator.cv")
    run = ["run", "--config-dir", "conf", *SMALL, "grid.d=[1]", "methods=[asy]", "estimators=[classical,cv]"]
    cli(*run, "output=out", "replications=20")
    assert "Reusing 60 of 120" in cli(*run, "output=out", "report=true").err
    cli(*run, "output=fresh", "n_jobs=2")
    table = pd.read_csv("out/estimates.csv")
    pd.testing.assert_frame_equal(table, pd.read_csv("fresh/estimates.csv"))
    own, classical = (table.query(f"parameter == 'C' and estimator == {name!r}") for name in ("cv", "classical"))
    assert own["bias"].tolist() == pytest.approx(classical["bias"].tolist())  # so they saw the same data
    assert own["coverage"].isna().all()
    assert any("zip" in path.name for path in Path("out/figures").iterdir())
    stored = mcvsim.load_estimates("out").query("estimator == 'cv' and replication == 3")["estimate"]
    assert f"{stored.iloc[1]:.6g}" in cli("replay", "out", "--scenario", "1", "--replication", "3").out


def test_a_missing_interval_is_a_failure_beside_the_coverage(cli):
    source = """
import numpy as np

def lucky(rows, confidence):
    c = rows.std(ddof=1) / rows.mean()
    return (c, 0.9 * c, 1.1 * c) if 0.9 * c < 0.3 < 1.1 * c and len(rows) > 20 else (c, np.nan, np.nan)

def bare(rows):
    return rows.std(ddof=1) / rows.mean(), np.nan, np.nan
"""
    Path("mine.py").write_text(source)
    own = [f"estimator.{name}._target_=mine.{name}" for name in ("lucky", "bare")]
    grid = ["grid.d=[1]", "grid.k=[1]", "grid.sizes=[20,30]", "replications=200"]
    printed = cli("run", *SMALL, *own, *grid, "methods=[]", "estimators=[lucky,bare]", "output=out").out
    c = mcvsim.load_estimates("out").query("estimator == 'bare' and sizes == '30'")["estimate"]
    missing = int((~c.between(0.3 / 1.1, 0.3 / 0.9)).sum())
    found = pd.read_csv("out/estimates.csv").set_index(["estimator", "sizes"])
    assert found["failures"].to_dict() == {("lucky", 20): 200, ("lucky", 30): missing, ("bare", 20): 0, ("bare", 30): 0}
    assert found.loc["lucky", "bias"].equals(found.loc["bare", "bias"])
    assert f"100.0 ({missing} failed)" in printed
    assert re.search("lucky +not shown .* too many replications failed", printed)


def test_the_further_measures_against_the_stored_intervals():
    study = [
        "estimators=[mckay]",
        "grid.mcv=[0.7]",
        "alpha=0.2",
        "grid.sizes=[8]",
        "replications=3001",
        "parameters=[C]",
    ]
    cell = mcvsim.run_study(overrides=[*GRID, *study], output="out").iloc[0]
    rows = mcvsim.load_estimates("out")
    expected = {
        "too_low": 100 * (rows["upper"] < 0.7).mean(),
        "too_high": 100 * (rows["lower"] > 0.7).mean(),
        "unbounded": 100 * np.isinf(rows["upper"]).mean(),
        "median_width": (rows["upper"] - rows["lower"]).median(),
        "median_bias": rows["estimate"].median() - 0.7,
        "relative_bias": 100 * (rows["estimate"].mean() / 0.7 - 1),
    }
    assert cell[list(expected)].to_dict() == pytest.approx(expected)
    assert all(0 < abs(value) < 100 for value in expected.values())


@pytest.mark.parametrize("draw", [lambda rng, n: rng.lognormal(0, 3, n), lambda rng, n: rng.integers(4, size=n) / 2])
@pytest.mark.parametrize("parts", [[1], [2], [7, 1], [3000] * 30 + [1]])
def test_the_median_is_exact_though_few_values_are_kept(draw, parts):
    rng, median = np.random.default_rng(0), Median()
    values = [np.append(draw(rng, n), np.nan) for n in parts]
    for part in values:
        median.add(part)
    assert median.median()[0] == np.nanmedian(np.concatenate(values))
    assert len(median._values) <= 10 * sum(parts) ** 0.5 + 2


def test_wild_estimates_are_shown_by_their_medians(cli):
    run = ["run", *GRID, "estimators=[jackknife]", "replications=2000", "parameters=[C]", "output=out"]
    printed = cli(*run, "grid.mcv=[1]").out
    assert "a few extreme widths of jackknife" in printed
    assert not re.search(r"\de\+\d|\d{6}", printed)
    assert list(pd.read_csv("out/tables/custom_estimates.csv")) == [
        "mcv",
        "median bias jackknife",
        "coverage jackknife",
    ]
    cli(*run, "grid.mcv=[0.1]", "grid.sizes=[30]")
    assert list(pd.read_csv("out/tables/custom_intervals.csv"))[-1] == "jackknife mean width"


def test_two_limits_in_the_place_of_an_estimate_and_its_error_are_pointed_out(caplog):
    def limits(rows):
        return 0.7 * rows.std() / rows.mean(), 1.5 * rows.std() / rows.mean()

    def difference(groups):
        return groups[0].std() / groups[0].mean() - groups[1].std() / groups[1].mean(), 0.09

    user_estimators = {"limits": limits, "difference": {"_target_": difference, "estimand": "difference"}}
    mcvsim.run_study(overrides=[*GRID, "grid.k=[2]", "grid.mcv=[0.25,[0.25,0.3]]"], estimators=user_estimators)
    (message,) = caplog.messages
    assert "numbers that limits returns look like a lower and an upper limit" in message
