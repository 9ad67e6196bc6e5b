"""The field's intervals, against R, literal formulas and SciPy's bootstrap."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.intervals.bootstrap import Bca, BootstrapT, Percentile
from mcvsim.inference.intervals.closed_form import LnCvr, Vangel
from mcvsim.inference.intervals.estimands import BY_NAME
from mcvsim.inference.intervals.generalized import Generalized
from mcvsim.inference.intervals.quantiles import simulated_limits
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.intervals.runs import Repeatability
from tests.support import DATA, jackknife_by_refits, plain_estimate, within_chance

FRAME = pd.read_csv(DATA / "one_way.csv")
GROUPS = {lab: rows.to_numpy() for lab, rows in FRAME.groupby("lab")["y1"]}
IN_R = json.loads((DATA / "one_way_intervals.json").read_text("utf-8"))
MANY = Settings(0.9, 99_999)


def cv(x, axis=-1):
    return stats.variation(x, axis=axis, ddof=1)


def limits(x, interval, **options):
    result = mcvsim.estimate(x, interval=interval, **options)
    assert result.interval == interval
    return result.lower, result.upper


def combined(estimator, groups, estimand, settings=MANY, **options):
    intervals = estimator.for_estimand(as_samples(groups, **options), BY_NAME[estimand], settings)
    return np.array([intervals.estimate[0], intervals.lower[0], intervals.upper[0]]).T


@pytest.mark.parametrize("lab", GROUPS)
@pytest.mark.parametrize(("interval", "in_r"), [("mckay", "mckay"), ("vangel", "vangel"), ("normal", "nct")])
def test_it_equals_desctools(interval, in_r, lab):
    ours, theirs = limits(GROUPS[lab], interval), IN_R["groups"][lab][in_r]
    root_n = len(GROUPS[lab]) ** 0.5
    if interval == "normal" and root_n / theirs[0] > 37.62:
        # Beyond that noncentrality R's pt is an approximation. So integrate the tail at our limit instead.
        chi2 = stats.chi2(len(GROUPS[lab]) - 1)
        tail = chi2.expect(
            lambda u: stats.norm.cdf(root_n * ((u / chi2.mean()) ** 0.5 / cv(GROUPS[lab]) - 1 / ours[0]))
        )
        assert tail == pytest.approx(0.025)
        ours, theirs = ours[1], theirs[1]
    assert ours == pytest.approx(theirs, rel=1e-6 if interval == "normal" else 1e-12)


def test_lncvr_equals_metafor():
    margin = stats.norm.ppf(0.95) * IN_R["lncvr"]["variance"] ** 0.5
    expected = np.exp(IN_R["lncvr"]["estimate"] + np.array([0, -margin, margin]))
    assert combined(LnCvr(), [GROUPS["a"], GROUPS["b"]], "ratio")[0] == pytest.approx(expected)


def test_miller_and_lognormal_follow_their_formulas():
    x = GROUPS["b"]
    margin = stats.norm.ppf(0.9) * cv(x) * np.sqrt((0.5 + cv(x) ** 2) / 24)
    assert limits(x, "miller", confidence=0.8) == pytest.approx([cv(x) - margin, cv(x) + margin])
    of_logs = 24 * np.log(x).var(ddof=1) / stats.chi2.ppf([0.9, 0.1], 24)
    assert limits(x, "lognormal", confidence=0.8) == pytest.approx(np.sqrt(np.exp(of_logs) - 1))
    assert limits(x, "lognormal", confidence=0.8, parameter="B") == pytest.approx(
        1 / np.sqrt(np.exp(of_logs[::-1]) - 1)
    )


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
def test_millers_lower_limit_is_never_negative():
    x = np.array([1.0, 3.0, 8.0])
    margin = stats.norm.ppf(0.975) * cv(x) * np.sqrt((0.5 + cv(x) ** 2) / 2)
    assert margin > cv(x)
    assert limits(x, "miller") == pytest.approx([0, cv(x) + margin])


def test_unequal_runs_weigh_on_the_error_of_the_grand_mean():
    counts = np.array([12, 2, 3, 2])
    run = np.arange(4).repeat(counts)
    x = np.random.default_rng(0).normal(np.array([8.0, 13.0, 10.0, 14.0])[run], 0.5)
    run_means = (np.bincount(run, x) / counts)[run]
    within, between = ((x - run_means) ** 2).sum() / 15, ((run_means - x.mean()) ** 2).sum() / 3
    variance_of_runs = (between - within) / ((19 - (counts**2).sum() / 19) / 3)
    variance_of_mean = variance_of_runs * ((counts / 19) ** 2).sum() + within / 19
    margin_of_mean = stats.t.ppf(0.95, 3) * np.sqrt(variance_of_mean) / x.mean()
    margins_of_sd = np.log(15 / stats.chi2.ppf([0.95, 0.05], 15)) / 2
    expected = np.sqrt(within) / x.mean() * np.exp([-1, 1] * np.hypot(margins_of_sd, margin_of_mean))
    intervals = Repeatability().for_groups(as_samples([x], 1, subjects=[run], spread="total"), MANY)
    assert [intervals.lower.item(), intervals.upper.item()] == pytest.approx(expected)


def test_a_bootstrap_sample_of_one_repeated_value_has_the_cv_zero():
    # Of all resamples, (3/4)⁴ + (1/4)⁴ = 32% are constant. The greatest CV is that of (4, 4, 5, 5), in 21%.
    intervals = Percentile().for_groups(as_samples([[4.0, 4.0, 4.0, 5.0]], 1), MANY)
    assert [intervals.lower.item(), intervals.upper.item()] == pytest.approx([0, cv([4, 4, 5, 5])])


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
@pytest.mark.parametrize("interval", ["mckay", "vangel", "generalized"])
def test_a_limit_that_does_not_exist_is_infinite(interval):
    lower, upper = limits([0.1, 3.0, 0.4, 9.0], interval, rng=1)
    assert (0 < lower < 2, upper) == (True, np.inf)


@pytest.mark.parametrize(("estimator", "method"), [(Percentile(), "percentile"), (Bca(), "BCa")])
@pytest.mark.parametrize("estimand", ["group", "ratio", "difference", "common"])
@pytest.mark.parametrize("paired", [False, True])
def test_the_bootstrap_equals_scipys(estimator, method, estimand, paired):
    a, b = GROUPS["a"], GROUPS["b"]
    groups = [a, a * b[:18]] if paired else [a, b]
    weight = 17 / (17 + len(groups[1]) - 1)
    statistic = {
        "group": lambda x, y, axis: cv(x, axis),
        "ratio": lambda x, y, axis: cv(x, axis) / cv(y, axis),
        "difference": lambda x, y, axis: cv(x, axis) - cv(y, axis),
        "common": lambda x, y, axis: cv(x, axis) ** weight * cv(y, axis) ** (1 - weight),
    }[estimand]
    theirs = stats.bootstrap(
        groups, statistic, n_resamples=99_999, method=method, paired=paired, confidence_level=0.9, random_state=1
    )
    estimate, *ours = combined(estimator, groups, estimand, paired=paired)[0]
    assert estimate == pytest.approx(statistic(*groups, -1))
    assert ours == pytest.approx(list(theirs.confidence_interval), abs=0.012 * np.ptp(ours))


def test_the_studentized_bootstrap_of_two_variables_against_refits():
    x, rng = FRAME.query("lab == 'a'")[["y1", "y2"]].to_numpy(), np.random.default_rng(0)
    centre, variance, _ = jackknife_by_refits(x, "vv")
    resampled = np.array([jackknife_by_refits(x[rng.integers(18, size=18)], "vv")[:2] for _ in range(3000)])
    t = (resampled[:, 0] - np.log(plain_estimate(x, "vv")[0])) / np.sqrt(resampled[:, 1])
    intervals = BootstrapT("vv").for_groups(as_samples([x], 1), MANY)
    for limit, level in ((intervals.lower, 0.95), (intervals.upper, 0.05)):
        assert within_chance((t <= (centre - np.log(limit.item())) / variance**0.5).mean(), level, 3000, 99_999)


@pytest.mark.parametrize("estimand", ["ratio", "difference", "common"])
def test_the_generalized_interval_combines_the_groups_pivots(estimand):
    rng = np.random.default_rng(0)
    a, b = (
        1 / (np.sqrt(rng.chisquare(len(x) - 1, 10**5) / (len(x) - 1)) / cv(x) - rng.normal(0, len(x) ** -0.5, 10**5))
        for x in (GROUPS["a"], GROUPS["b"])
    )
    pivots = {"ratio": a / b, "difference": a - b, "common": (17 * a + 24 * b) / 41}[estimand]
    _, *ours = combined(Generalized(), [GROUPS["a"], GROUPS["b"]], estimand)[0]
    assert ours == pytest.approx(np.quantile(pivots, [0.05, 0.95]), abs=0.01 * np.ptp(ours))


def test_mover_follows_zou_and_donner_for_every_pair():
    c, (low, high) = (
        np.array([cv(x) for x in GROUPS.values()]),
        np.array([IN_R["groups"][g]["vangel"] for g in "abc"]).T,
    )

    def difference(c, low, high, i, j):
        down, up = np.hypot(c[i] - low[i], high[j] - c[j]), np.hypot(high[i] - c[i], c[j] - low[j])
        return c[i] - c[j] + np.array([0, -down, up])

    pairs, logs, settings = [(0, 1), (0, 2), (1, 2)], np.log([c, low, high]), Settings(0.95)
    assert combined(Vangel(), GROUPS, "difference", settings) == pytest.approx(
        np.array([difference(c, low, high, *p) for p in pairs])
    )
    assert combined(Vangel(), GROUPS, "ratio", settings) == pytest.approx(
        np.exp([difference(*logs, *p) for p in pairs])
    )
    w = np.array([17, 24, 30]) / 71
    down, up = np.linalg.norm(w * (logs[0] - logs[1])), np.linalg.norm(w * (logs[2] - logs[0]))
    assert combined(Vangel(), GROUPS, "common", settings)[0] == pytest.approx(np.exp(w @ logs[0] + [0, -down, up]))


def test_a_quantile_is_the_order_statistic_that_r_takes_and_an_undefined_draw_is_extreme():
    draws = np.random.default_rng(0).permutation(np.arange(1.0, 200))
    assert simulated_limits(draws.copy(), 0.025, 0.9725, 0) == (5, 194.5)
    draws[np.isin(draws, [100, 101])] = np.nan
    assert simulated_limits(draws.copy(), 0.025, 0.975, 0) == (3, 197)
    assert simulated_limits(draws.copy(), 0.01, 0.99, -1) == (-1, np.inf)


@pytest.mark.parametrize(
    ("design", "prototype"),
    [
        ("normal 0.1 10", [89.4, 94.7, 94.8, 93.6, 97.7, 94.2, 77.4, 81.6, 94.0]),
        ("gamma_positive 0.5 25", [94.4, 97.7, 97.8, 81.9, 97.6, 96.9, 86.2, 91.0, 93.5]),
        ("lognormal_positive 1 50", [81.1, 93.4, 92.7, 94.9, 91.8, 88.9, 62.9, 71.8, 79.9]),
    ],
)
def test_the_coverages_of_a_prototype_in_numpy(design, prototype):
    names = ["miller", "mckay", "vangel", "lognormal", "jackknife", "generalized", "percentile", "bca", "bootstrap_t"]
    grid = [
        f"grid.{key}=[{value}]" for key, value in zip(("distribution", "mcv", "sizes"), design.split(), strict=True)
    ]
    run = ["methods=[]", "grid.k=[1]", "grid.d=[1]", "replications=3000", "resamples=999", "parameters=[C]", "n_jobs=1"]
    cells = mcvsim.run_study(overrides=[*grid, *run], estimators=names)
    for name, ours, theirs in zip(names, cells["coverage"], prototype, strict=True):
        assert within_chance(ours / 100, theirs / 100, 3000, 3000), name
