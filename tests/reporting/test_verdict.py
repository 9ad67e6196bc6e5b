import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.ranking import most_powerful
from mcvsim.reporting.measures.tally import Tally, adjusted_counts, values_to_keep
from mcvsim.reporting.tables.overview import mean_difference
from tests.support import SMALL, verdict_on_tests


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
        (sizes([56], 1000, rule="bradley_stringent", above=True), levels.HOLDS),
        (sizes([66, 45, 45], 1000, above=[True, False, False]), levels.HOLDS),
        (sizes([50, 55, 45], 1000, alpha=0.01), levels.LIBERAL),
        (sizes([50, 55, 45], 1000, alpha=0.1), levels.CONSERVATIVE),
        (sizes([100, 110, 90], 1000, alpha=0.1), levels.HOLDS),
        (sizes([100] * 20 + [25], 1000, alpha=0.1), levels.CONSERVATIVE),
        (sizes([10], 1000, alpha=0.01), levels.TOO_THIN),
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
    tally = Tally(values_to_keep(1000, 0.05), 0.05)
    for part in np.split(np.random.default_rng(0).permutation(null), 4):
        tally.add(part)
    error = math.sqrt(1000 * 0.05 * 0.95)
    assert adjusted_counts(null, tally.thresholds()) == pytest.approx([50 - error, 50, 50 + error])
    assert adjusted_counts(np.repeat([0.025, 0.05, 0.075], 100), tally.thresholds())[1] == pytest.approx(150)


def z_test(groups, contrast, rng, noise=0.0):
    """Exact for normal data with these MCVs: the generator gives each group unit variance."""
    z = (groups[0].mean() - groups[1].mean()) * math.sqrt(len(groups[0]) / 2)
    return 2 * stats.norm.sf(abs(z + noise * rng.standard_normal()) / math.hypot(1, noise))


def verdict_of(methods, *overrides):
    grid = ["methods=[]", "grid.d=[1]", "grid.mcv=[0.3,[0.3,0.35]]", "replications=2000"]
    mcvsim.run_study(overrides=[*SMALL, *grid, *overrides], methods=methods, output="out")
    return verdict_on_tests("out")


def test_methods_are_ranked_by_what_they_reject_and_adjusted_power_is_an_aside():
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
    rejects = (
        mcvsim.load_pvalues("out").query("mcv == '0.3 0.35'").pivot(index="replication", columns="method")["pvalue"]
        <= 0.05
    )
    error = math.sqrt((rejects["noisy"] != rejects["shy"]).sum()) / 20
    assert [labels[1:] for labels, _ in found.table.rows] == [
        ("noisy", "holds"),
        ("shy", "conservative"),
        ("eager", "liberal"),
    ]
    assert found.table.notes == [
        "For C, noisy has most power among the valid tests: "
        f"it leads shy by {raw['noisy'] - raw['shy']:.1f} ± {error:.1f} points on average over 1 alternative."
    ]
    size = cells.loc[("size", "eager"), "percent"]
    row = ["C", "eager", "liberal", f"{size:.1f} to {size:.1f}", "1 of 1", "0 of 1", f"{raw['eager']:.1f}"]
    assert found.table.rows[-1][1][-1].text == f"size {size:.1f} at mcv = 0.3"
    assert found.details.csv().splitlines()[-1].split(",") == [*row, f"{adjusted['eager']:.1f}", "0%"]


def test_a_method_does_not_win_by_failing_on_hard_samples():
    def picky(groups, contrast, rng):
        if (p := z_test(groups, contrast, rng, noise=0.5)) > 0.05 and groups[1].mean() < 2.8:
            raise RuntimeError("no convergence")
        return p

    table = verdict_of({"picky": picky, "plain": z_test}).table
    powers = pd.read_csv("out/summary.csv").query("kind == 'power'").set_index("method")
    assert powers.loc["picky", "percent"] > powers.loc["plain", "percent"] - 5
    assert "plain has most power" in table.notes[0]
    failures = pd.read_csv("out/summary.csv").query("method == 'picky'")["failures"].sum()
    assert table.rows[0][1][table.columns.index(("failed",))].text == f"{failures / 40:.3g}%"


def test_settings_that_change_no_decision_change_no_verdict(cli):
    run = [
        "run",
        *SMALL,
        "methods=[per,per_robust,boot]",
        "grid.d=[1]",
        "grid.mcv=[0.1,[0.1,0.16]]",
        "replications=900",
    ]
    found = [
        [line for line in cli(*run, *more).out.splitlines() if line.startswith("For ")]
        for more in ([], ["stop_above=0.05"], ["bold=bradley_stringent"], ["chunk_size=77", "output=cut"])
    ]
    assert "power" in found[0][0]
    assert found == found[:1] * 4


def simulated_cells(rng, powers, replications, shared):
    """Methods whose true powers are known, in three alternatives. `shared` is the correlation of their statistics."""
    cells, pairs = [], []
    for case in range(3):
        z = shared**0.5 * rng.normal(size=replications) + (1 - shared) ** 0.5 * rng.normal(
            size=(len(powers), replications)
        )
        rejects, first = stats.norm.cdf(z) < np.array(powers)[:, None], len(cells)
        for method, own in enumerate(rejects):
            cells.append({"case": case, "data": case, "contender": f"m{method}", "rejections": own.sum()})
            pairs += [(first + other, first + method, (own != rejects[other]).sum()) for other in range(method)]
    usual = {"kind": "power", "hypothesis": "group", "replications": replications, "planned": replications}
    return pd.DataFrame(cells).assign(**usual), pd.DataFrame(pairs, columns=["first", "second", "discordant"])


@pytest.mark.parametrize(
    ("powers", "replications", "shared"),
    [([0.5, 0.5], 400, 0.0), ([0.3] * 6, 200, 0.9), ([0.05, 0.05], 30, 0.99), ([0.6, 0.598, 0.598, 0.2], 300, 0.5)],
)
def test_a_wrong_winner_is_named_in_at_most_five_per_cent(powers, replications, shared):
    rng, best = np.random.default_rng(1), "m0" if powers[0] > powers[1] else None
    sentences = [most_powerful(*simulated_cells(rng, powers, replications, shared)) for _ in range(150)]
    wrong = sum("has most power" in text and f"{best} has most" not in text for text in sentences)
    assert stats.binomtest(wrong, 150, 0.05, alternative="greater").pvalue > 0.05


@pytest.mark.parametrize(
    ("methods", "lead", "is_named"), [(2, 0, False), (2, 20, False), (2, 21, True), (5, 24, False), (5, 25, True)]
)
def test_the_lead_that_is_beyond_chance(methods, lead, is_named):
    """Of 100 discordant replications, by McNemar's test with continuity correction, at 5% over the methods' number."""
    cells = pd.DataFrame({"contender": list("abcde")[:methods], "rejections": [500 + lead] + [500] * (methods - 1)})
    cells = cells.assign(case=0, data=0, kind="power", hypothesis="group", replications=1000, planned=1000)
    pairs = pd.DataFrame({"first": 0, "second": range(1, methods), "discordant": 100})
    margin = f"{lead / 10:.1f} ± 1.0 points on average over 1 alternative"
    assert most_powerful(cells, pairs) == (
        f"a has most power among the valid tests: it leads b by {margin}"
        if is_named
        else f"no valid test is shown to be the most powerful: a leads b by {margin}, which is within chance"
    )


def test_a_one_sided_test_needs_a_scenario_on_the_boundary(cli):
    run = ["run", *SMALL, "methods=[asy]", "method.asy.alternative=less", "replications=1000", "grid.sizes=[15]"]
    assert "no scenario lies on the boundary" in cli(*run, "grid.mcv=[[0.3,0.5],[0.5,0.3]]").out
    assert " liberal " in cli(*run, "grid.mcv=[0.3,[0.5,0.3]]").out


def test_a_liberal_test_comes_with_the_size_that_makes_it_so(cli):
    study = ["methods=[asy]", "grid.sizes=[6,30,40]", "replications=500", "alpha=0.1", "parameters=[C]", "output=out"]
    printed = cli("run", *SMALL, *study).out
    rates = 100 * (mcvsim.load_pvalues("out").query("parameter == 'C'").set_index("sizes")["pvalue"] <= 0.1)
    assert f"size {rates.groupby('sizes').mean().max():.1f} at sizes = 6\n" in printed
    assert (
        "Simulated: 2 groups of 3 variables; distribution normal; sizes 6, 30 and 40; mcv 0.3; 3 scenarios" in printed
    )


def test_too_few_resamples_are_named(cli):
    printed = cli("run", *SMALL, "resamples=98", "alpha=0.01").out
    assert "With 98 resamples per cannot reject at α = 0.01, so its rates are 0. It needs at least 99." in printed
    assert "cannot reject" not in cli("run", *SMALL, "resamples=9", "alpha=0.1").out


def test_a_verdict_from_small_cells_says_that_it_is_about_their_mean(cli):
    run = ["run", *SMALL, "methods=[per]", "grid.d=[1]", "grid.sizes=[range(20,40)]"]
    assert "2α could go unnoticed" in cli(*run, "replications=100").out
    assert "2α could go unnoticed" not in cli(*run, "replications=100", "alpha=0.25").out
