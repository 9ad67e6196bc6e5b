"""Distributions whose rows are not shifted: the positive families, and a user's own."""

import numpy as np
import pytest
from scipy import special, stats

import mcvsim
from mcvsim.generators.moment_bounds import mcv_bounds, variance_bounds
from tests.support import SMALL, plain_estimate, write


def rows_of(distribution, mcv, *more, n=200_000, d=1):
    grid = [f"grid.distribution=[{distribution}]", "grid.k=[1]", f"grid.d=[{d}]", f"grid.sizes=[{n}]"]
    return mcvsim.draw_groups(overrides=[*grid, f"grid.mcv=[{mcv}]", *more])[0]


WEIBULL_CV = (special.gamma(1 + 2 / 1.7) / special.gamma(1 + 1 / 1.7) ** 2 - 1) ** 0.5
SAUNDERS_CV = 0.8 * (1 + 1.25 * 0.8**2) ** 0.5 / (1 + 0.8**2 / 2)


@pytest.mark.parametrize("more", [[], ["grid.covariance=[ar1]", "grid.variant=[vv]"]], ids=["alone", "correlated"])
@pytest.mark.parametrize(
    ("name", "cv", "law"),
    [
        ("weibull", WEIBULL_CV, stats.weibull_min(1.7)),
        ("birnbaum_saunders", SAUNDERS_CV, stats.fatiguelife(0.8)),
        ("inverse_gaussian", 0.6, stats.invgauss(0.36)),
    ],
)
def test_a_family_has_the_shape_that_its_cv_gives(name, cv, law, more):
    rows = rows_of(name, cv, *more, n=20_000, d=2 if more else 1)
    assert stats.kstest(rows[:, 0] * cv * law.mean(), law.cdf).pvalue > 0.001  # the SD is 1, and so the mean 1/cv
    if more:
        assert np.corrcoef(rows.T)[0, 1] == pytest.approx(0.5, abs=0.03)


def test_a_tiny_cv_is_met_by_correlated_rows():
    rows = rows_of("inverse_gaussian", 0.001, "grid.covariance=[ar1]", "grid.variant=[vv]", d=2)
    assert stats.variation(rows) == pytest.approx(0.001, rel=0.01)


def test_another_family_is_a_setting():
    rows = rows_of("weibull", 0.3, "distribution.weibull.family=fisk")
    assert stats.variation(rows[:, 0]) == pytest.approx(0.3, rel=0.02)
    assert stats.skew(np.log(rows[:, 0])) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("name", ["lognormal_positive", "gamma_positive", "weibull"])
@pytest.mark.parametrize("d", [1, 2])
def test_zeros_are_exact_and_the_mcv_is_that_of_all_values(name, d):
    rows = rows_of(name, 0.8, f"distribution.{name}.zeros=0.3", "grid.covariance=[ar1]", d=d)
    assert (rows == 0).mean() == pytest.approx(0.3, abs=0.005)
    assert rows.min() == 0
    assert plain_estimate(rows)[0] == pytest.approx(0.8, rel=0.01)
    assert np.corrcoef(rows.T).min() == pytest.approx(0.5 if d > 1 else 1, abs=0.01)


@pytest.mark.parametrize(
    ("name", "mcv", "setting", "message"),
    [
        ("birnbaum_saunders", 2.5, "zeros=0", "range is from 0.0001 to 2.236. Lower"),
        ("gamma_positive", 0.5, "zeros=0.5", "with 50% of zeros its range is from 1 to 10. Raise"),
        ("weibull", 0.5, "zeros=30", "zeros"),
        ("weibull", 0.5, "family=norm", "positive distribution of scipy.stats with one shape"),
    ],
)
def test_what_is_out_of_reach_is_refused(name, mcv, setting, message):
    with pytest.raises(mcvsim.InputError, match=message):
        rows_of(name, mcv, f"distribution.{name}.{setting}")


def test_the_drawn_groups_are_those_of_the_study():
    study = ["methods=[]", "estimators=[classical]", "grid.mcv=[0.2,0.4]", "seed=5", *SMALL]
    mcvsim.run_study(overrides=study, output="out")
    stored = mcvsim.load_estimates("out").query("mcv == '0.4 0.4' and replication == 7 and parameter == 'C'")
    groups = mcvsim.draw_groups(overrides=study, scenario=2, replication=7)
    assert [plain_estimate(x)[0] for x in groups] == pytest.approx(stored["estimate"].tolist())
    with pytest.raises(mcvsim.InputError, match="Give `scenario`"):
        mcvsim.draw_groups(overrides=study)


def test_finished_rows_are_left_as_they_are():
    def two_point(n, d, rng, mcv):
        return 7.0 * (rng.random((n, d)) < 1 / (1 + mcv**2))

    groups = mcvsim.draw_groups(overrides=["grid.distribution=[own]", "grid.mcv=[1]"], distributions={"own": two_point})
    assert set(np.concatenate(groups).ravel()) == {0, 7}


def test_an_argument_mcv_with_a_default_keeps_its_old_meaning():
    def standardized(n, d, rng, mcv=9):
        return np.full((n, d), mcv - 9.0)

    overrides = ["grid.distribution=[own]", "grid.d=[1]", "grid.mcv=[0.25]"]
    assert set(mcvsim.draw_groups(overrides=overrides, distributions={"own": standardized})[0].ravel()) == {4}


def run_with(cli, body, arguments, *more, status=0):
    write("mine.py", f"def rows({arguments}):\n    return {body}")
    study = ["distribution.own._target_=mine.rows", "grid.distribution=[own]", "methods=[asy]", "grid.d=[1]"]
    return cli("run", *SMALL, *study, *more, status=status)


@pytest.mark.parametrize(
    ("body", "arguments", "doubt"),
    [
        ("rng.standard_t(16, (n, d))", "n, d, rng", "covariance is off by 0.1"),
        ("rng.normal(0, 0.985, (n, d))", "n, d, rng", "covariance is off by 0.03"),
        ("rng.normal(0.03, 1, (n, d))", "n, d, rng", "has the mean 0.03"),
        ("rng.standard_t(2.5, (n, d)) / 5**0.5", "n, d, rng", None),
        ("rng.lognormal(0, mcv, (n, d))", "n, d, rng, mcv", "have the MCV 0.53"),
        ("rng.gamma(mcv**-2, size=(n, d))", "n, d, rng, mcv", None),
    ],
)
def test_the_trial_of_a_distribution(cli, body, arguments, doubt):
    printed = run_with(cli, body, arguments, "grid.mcv=[0.5]").out
    assert doubt in printed if doubt else "Warning" not in printed


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["grid.correlation=[0.5]"], "cannot be paired"),
        (["grid.d=[2]", "grid.covariance=[ar1]"], "leave out grid.mean and grid.covariance"),
        (["grid.d=[2]", "method.asy.variant=vv"], "only in the variant vn"),
    ],
)
def test_finished_rows_refuse_what_they_would_ignore(cli, more, message):
    assert message in run_with(cli, "rng.normal(1, mcv, (n, d))", "n, d, rng, mcv", *more, status=2).err


@pytest.mark.parametrize(
    "law",
    [stats.t(2.2, 5), stats.t(3, 5), stats.lognorm(2), stats.pareto(2.3), stats.gamma(0.02), stats.bernoulli(0.002)],
    ids=lambda law: law.dist.name,
)
def test_the_bounds_hold_under_heavy_tails(law):
    for seed in range(15):
        x = law.rvs(100_000, random_state=seed).astype(float)
        lower, upper = variance_bounds(x)
        assert lower < law.var() < upper
        lower, _, upper = mcv_bounds(x[:, None], "vn")
        assert lower < law.std() / law.mean() < upper
