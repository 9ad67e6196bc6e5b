import numpy as np
import pytest
from scipy import stats

import mcvsim
from mcvsim.formulas import sample_mcv
from mcvsim.inference.intervals.normal import ExactNormal, normal_limit
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.samples import Samples
from mcvsim.methods.estimators import interval_called
from tests.support import normal_groups, plain_estimate, refits, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def test_the_default_interval_covers_where_the_asymptotic_one_does_not():
    grid = ["grid.distribution=[normal,t5]", "grids=[{d:[1],sizes:[10]},{d:[10],sizes:[35]}]", "grid.mcv=[0.2]"]
    summary = mcvsim.run_study(overrides=[*grid, "methods=[interval,interval_asy]", "replications=3000", "n_jobs=1"])
    coverage = 100 - summary.query("parameter == 'C'").groupby("method")["percent"].agg(list).map(np.array)
    assert all(93.8 < percent < 99.5 for percent in coverage["interval"])
    # An independent implementation's values.
    assert coverage["interval_asy"] == pytest.approx([81, 72, 61, 37], abs=3.5)


@pytest.mark.parametrize(("n", "d", "mcv"), [(4, 1, 0.3), (12, 5, 1.0), (9, 3, 1e-5), (3000, 2, 0.04)])
def test_the_normal_interval_is_exact(n, d, mcv):
    count = 1500 if n > 100 else 20_000
    values = np.random.default_rng(0).normal(1 / (mcv * d**0.5), 1, (count, n, d))
    pvalues = ExactNormal().pvalues(Samples(values, (n,)), np.array([mcv]))
    assert stats.kstest(pvalues[:, 0], "uniform").pvalue > 1e-3
    assert within_chance((pvalues <= 0.05).mean(), 0.05, count)


@pytest.mark.parametrize("kind", ["jackknife", "asymptotic", "normal"])
def test_an_interval_ends_where_its_pvalue_is_alpha(kind):
    estimator = interval_called(kind, "vn")
    samples = Samples(np.random.default_rng(0).lognormal(0, 0.4, (1, 23, 2)), (9, 14))
    intervals = estimator.for_groups(samples, Settings(0.9))
    for limit in (intervals.lower, intervals.upper):
        assert estimator.pvalues(samples, limit[0])[0] == pytest.approx([0.1, 0.1])


def test_for_a_tiny_cv_the_normal_interval_is_that_of_the_standard_deviation():
    (x,) = normal_groups([10], 1, mean=1e7)
    found = mcvsim.estimate(x, interval="normal")
    limits = found.estimate * np.sqrt(10 / stats.chi2.ppf([0.975, 0.025], 9))
    assert (found.lower, found.upper) == pytest.approx(limits, rel=1e-7, abs=0)


def test_the_asymptotic_interval_and_that_of_b():
    (x,) = normal_groups([20], 3)
    c, log_variance = plain_estimate(x)
    assert mcvsim.estimate(x, interval="asymptotic").upper == pytest.approx(c * np.exp(1.959964 * log_variance**0.5))
    of_c, of_b = (mcvsim.estimate(x, parameter=parameter) for parameter in "CB")
    assert (of_b.lower, of_b.corrected, of_b.upper) == pytest.approx(
        (1 / of_c.upper, 1 / of_c.corrected, 1 / of_c.lower)
    )


def test_a_mean_that_could_be_zero_has_no_upper_limit():
    assert mcvsim.estimate([-1.0, 1.3, 0.4, -0.2, 0.9], interval="normal").upper == np.inf


def test_the_normal_interval_is_refused_for_other_variants():
    with pytest.raises(mcvsim.InputError, match="one variable or for vn"):
        mcvsim.estimate(normal_groups([20], 2)[0], variant="rr", interval="normal")


@pytest.mark.parametrize(("n", "d", "mcv"), [(1000, 1, 1.4), (30, 1, 0.7), (300, 4, 0.9)])
def test_exact_limits_solve_their_equation_where_scipys_tail_is_nan(n, d, mcv):
    estimates = mcv * np.exp(np.linspace(-0.2, 0.2, 300))
    for tail in (0.05, 0.95):
        limits = normal_limit(estimates, np.array(n), d, tail)
        # As a Poisson mixture of beta distributions.
        j = np.arange(3000)[:, None]
        terms = stats.poisson.pmf(j, n / limits**2 / 2) * stats.beta.cdf(1 / (1 + estimates**2), d / 2 + j, (n - d) / 2)
        assert terms.sum(axis=0) == pytest.approx(tail, abs=1e-7)


def test_one_odd_reading_among_many_ties_may_be_a_rare_one():
    # If one reading in 500 is odd, 16% of samples of 100 look like this one. So the interval must hold that CV.
    share = 1 / 500
    true_cv = np.sqrt(share * (1 - share)) / (10 + share)
    result = mcvsim.estimate([*[10.0] * 99, 11.0])
    assert result.lower < true_cv < result.upper


@pytest.mark.parametrize("skew", [-1, 1])
@pytest.mark.parametrize("d", [1, 3])
def test_the_upper_limit_allows_for_a_missed_tail(skew, d):
    """With two clumps of rows the jackknife's error is below that of normal data; with a long tail it is above."""
    rng, n = np.random.default_rng(1), 30
    x = 5 + (
        rng.exponential(1, (n, d)) ** 1.5 if skew > 0 else rng.choice([-1, 1], (n, d)) + rng.normal(0, 0.1, (n, d))
    )
    _, t, shares = refits(list(x[:, None]), "total")
    q, a, floor = (
        stats.t.ppf(0.9, n - 1),
        max(0, stats.skew(-shares)) / np.sqrt(n),
        np.sqrt((0.5 + np.exp(2 * t)) / (n - d)),
    )
    assert (np.linalg.norm(shares) < floor) == (skew < 0)
    expected = np.exp(t + (q + a * q**2 / 3) * max(np.linalg.norm(shares), floor))
    assert mcvsim.estimate(x, confidence=0.8).upper == pytest.approx(expected)
    assert mcvsim.estimate(x, confidence=0.8, parameter="B").lower == pytest.approx(1 / expected)


@pytest.mark.parametrize("variant", ["vn", "vv", "rr", "az"])
def test_the_floor_of_the_error_is_the_variance_of_normal_samples(variant):
    from mcvsim.inference.estimation.normal_theory import normal_log_variance
    from mcvsim.inference.samples import Samples

    rng = np.random.default_rng(0)
    x = rng.multivariate_normal([2, 1, 3], [[1, 0.6, 0], [0.6, 3, -0.5], [0, -0.5, 0.5]], (3000, 150))
    simulated = np.var([np.log(sample_mcv(rows, variant)) for rows in x])
    assert normal_log_variance(Samples(x, (150,)), variant).mean() == pytest.approx(simulated, rel=0.1)
