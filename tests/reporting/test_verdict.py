import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.reporting import levels
from mcvsim.reporting.rate_tables import mean_difference
from mcvsim.reporting.results import read_results
from mcvsim.reporting.tally import Tally, adjusted_counts, values_to_keep
from mcvsim.reporting.verdict import verdict
from tests.support import SMALL


def sizes(rejections, valid, failures=0, **more):
    """Cells on independent data, unless `data` says otherwise."""
    cells = pd.DataFrame({"rejections": rejections}).assign(
        valid=valid, failures=failures, replications=valid + failures
    )
    usual = {"alpha": 0.05, "inside": False, "hypothesis": "group", "rule": "binomial", "above": False}
    return cells.assign(**usual | {"data": range(len(cells))} | more)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (sizes([50, 55, 45], 1000), levels.HOLDS),
        (sizes([9, 10, 9, 10, 9] * 16, 100), levels.LIBERAL),  # 9.4% of 8,000, and no cell is significant by itself
        (sizes([50] * 20 + [90], 1000), levels.LIBERAL),
        (sizes([50] * 20 + [70], 1000), levels.HOLDS),
        (sizes([5500], 100_000), levels.LIBERAL),
        (sizes([52] * 100, 1000), levels.HOLDS),  # significant, and too small to matter
        (sizes([5], 100), levels.TOO_THIN),
        (sizes([5] * 30, 100), levels.HOLDS),
        (sizes([5] * 30, 100, data=0), levels.TOO_THIN),
        (sizes([30, 32, 28], 1000), levels.CONSERVATIVE),
        (sizes([50] * 20 + [5], 1000), levels.CONSERVATIVE),
        (sizes([44] * 100, 1000), levels.HOLDS),
        (sizes([50], 1000, failures=100), levels.TOO_MANY_FAILURES),
        (sizes([0], 0, failures=100), levels.TOO_MANY_FAILURES),
        (sizes([50], 1000, failures=2), levels.HOLDS),
        (sizes([0, 0, 10, 12] * 20, 100), levels.UNEVEN),
        (sizes([1, 2], 1000, inside=True), levels.NO_NULL),
        (sizes([1, 200], 1000, inside=True), levels.LIBERAL),
        (sizes([50, 1], 1000, inside=[False, True]), levels.HOLDS),
        (sizes([50], 1000)[:0], levels.NO_NULL),
        (sizes([8, 5] * 20, 100, hypothesis=["A", "B"] * 20), levels.LIBERAL),
        (sizes([56], 1000, rule="bradley_stringent", above=True), levels.LIBERAL),
        (sizes([66, 45, 45], 1000, above=[True, False, False]), levels.HOLDS),
        (sizes([50, 55, 45], 1000, alpha=0.01), levels.LIBERAL),
    ],
)
def test_the_level_is_judged_from_all_sizes(cells, expected):
    assert levels.level(cells) == expected


@pytest.mark.parametrize(("size", "wrong"), [(0.05, [levels.LIBERAL, levels.CONSERVATIVE]), (0.075, [levels.HOLDS])])
def test_a_false_verdict_is_rare(size, wrong):
    draws = np.random.default_rng(0).binomial(100, size, (100, 8))
    assert sum(levels.level(sizes(row, 100)) in wrong for row in draws) <= (3 if size == 0.05 else 10)


def test_the_mean_difference_adds_the_errors_of_shared_data_in_full():
    pairs = pd.DataFrame({"difference": [1.0, 2.0, 6.0], "mcse": [1.0, 2.0, 4.0], "data": ["x", "x", "y"]})
    assert mean_difference(pairs) == pytest.approx((3, 5 / 3))


def test_tied_pvalues_share_the_threshold():
    null = np.repeat([0.025, 0.05, 0.075, 0.5], [30, 40, 30, 900])
    tally = Tally(values_to_keep(1000, 0.05))
    for part in np.split(np.random.default_rng(0).permutation(null), 4):
        tally.add(part, 0.05)
    error = math.sqrt(1000 * 0.05 * 0.95)
    assert adjusted_counts(null, tally.thresholds(0.05)) == pytest.approx([50 - error, 50, 50 + error])
    assert adjusted_counts(np.repeat([0.025, 0.05, 0.075], 100), tally.thresholds(0.05))[1] == pytest.approx(150)


def z_test(groups, contrast, rng, noise=0.0):
    """Exact for normal data with these MCVs: the generator gives each group unit variance."""
    z = (groups[0].mean() - groups[1].mean()) * math.sqrt(len(groups[0]) / 2)
    return 2 * stats.norm.sf(abs(z + noise * rng.standard_normal()) / math.hypot(1, noise))


def verdict_of(methods, *overrides):
    grid = ["methods=[]", "grid.d=[1]", "grid.mcv=[0.3,[0.3,0.35]]", "replications=2000"]
    mcvsim.run_study(overrides=[*SMALL, *grid, *overrides], methods=methods, output="out")
    return verdict(read_results([Path("out")]), "custom")


def test_methods_are_ranked_by_size_adjusted_power():
    def shy(groups, contrast, rng):
        return min(1.0, 10 * z_test(groups, contrast, rng))

    methods = {"noisy": lambda *data: z_test(*data, noise=1), "shy": shy, "eager": lambda *data: z_test(*data) / 3}
    found = verdict_of(methods)
    cells = pd.read_csv("out/measures.csv").set_index(["kind", "method"])
    raw, adjusted = cells.loc["power", "percent"], cells.loc["power", "adjusted_power"]
    assert raw["shy"] < raw["noisy"]
    assert adjusted["shy"] == pytest.approx(adjusted["eager"])
    exact = 100 * stats.norm.cdf((1 / 0.3 - 1 / 0.35) * math.sqrt(15) - 1.96)
    assert adjusted["shy"] == pytest.approx(exact, abs=3 * cells.loc[("power", "shy"), "adjusted_mcse"])
    (pair,) = pd.read_csv("out/paired.csv").query("method == 'noisy' and other == 'shy' and mcv == '0.3 0.35'").mcse
    of_thresholds = cells["adjusted_mcse"] ** 2 - cells["adjusted_power"] * (100 - cells["adjusted_power"]) / 2000
    error = math.sqrt(pair**2 + of_thresholds["power"][["noisy", "shy"]].sum())
    assert found.sentences == [
        "For C: noisy holds its level; shy is conservative; eager is liberal. Of those that hold it, shy has most "
        f"power: {adjusted['shy']:.1f}% size-adjusted, on average over 1 alternative, "
        f"{adjusted['shy'] - adjusted['noisy']:.1f} ± {error:.1f} points ahead of noisy. "
        f"Liberal sizes: eager {cells.loc[('size', 'eager'), 'percent']:.1f}%."
    ]
    size = cells.loc[("size", "eager"), "percent"]
    row = ["C", "eager", "liberal", f"{size:.1f} to {size:.1f}", "1 of 1", "0 of 1", f"{raw['eager']:.1f}"]
    assert found.table.csv().splitlines()[-1].split(",") == [*row, f"{adjusted['eager']:.1f}", "0%"]


def test_a_method_does_not_win_by_failing_on_hard_samples():
    def picky(groups, contrast, rng):
        if (p := z_test(groups, contrast, rng, noise=0.5)) > 0.05 and groups[1].mean() < 2.8:
            raise RuntimeError("no convergence")
        return p

    first, failures = verdict_of({"picky": picky, "plain": z_test}).sentences
    powers = pd.read_csv("out/summary.csv").query("kind == 'power'").set_index("method")
    assert powers.loc["picky", "percent"] > powers.loc["plain", "percent"] - 5
    assert "plain has most power" in first
    assert "Failed: picky in " in failures
    assert f"up to {powers.loc['picky', 'failures'] / 2000:.1%} in a scenario" in failures


def test_a_tie_is_within_chance():
    assert "0.0 ± " in (sentence := verdict_of({"one": z_test, "same": z_test}).sentences[0])
    assert sentence.endswith("which is within chance.")


def test_a_one_sided_test_needs_a_scenario_on_the_boundary(cli):
    run = ["run", *SMALL, "methods=[asy]", "method.asy.alternative=less", "replications=1000", "grid.sizes=[15]"]
    assert "no scenario lies on the boundary" in cli(*run, "grid.mcv=[[0.3,0.5],[0.5,0.3]]").out
    assert "is liberal" in cli(*run, "grid.mcv=[0.3,[0.5,0.3]]").out


def test_too_few_resamples_are_named(cli):
    assert "With 10 resamples per cannot reject at α = 0.05" in cli("run", *SMALL, "resamples=10").out
    assert "cannot reject" not in cli("run", *SMALL, "resamples=19").out


def test_a_verdict_from_small_cells_says_that_it_is_about_their_mean(cli):
    run = ["run", *SMALL, "methods=[per]", "grid.d=[1]", "grid.sizes=[range(20,40)]"]
    assert "twice α could go unnoticed" in cli(*run, "replications=100").out
    assert "twice α could go unnoticed" not in cli(*run, "replications=600").out
