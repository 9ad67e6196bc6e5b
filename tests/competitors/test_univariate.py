import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcvsim
from mcvsim.competitors.univariate import likelihood_ratio
from tests.support import normal_groups

# Summaries with cvequality's Feltz-Miller result, Λ, and the mean and SD over seeds of its MSLR statistic.
CASES = [
    (
        {"n": [5, 5, 5], "mean": [6.8, 8.5, 6], "sd": [0.612, 3.927, 2.04]},
        (5.530452, 0.06296186),
        9.145494,
        (6.64, 0.07),
    ),
    (
        {"n": [19, 13], "mean": [290.378947, 143.530769], "sd": [110.171647, 87.203989]},
        (2.344839, 0.1256985),
        2.298495,
        (2.05, 0.02),
    ),
]


@pytest.mark.parametrize(("summaries", "feltz_miller", "ratio", "mslr"), CASES)
def test_both_tests_match_cvequality(summaries, feltz_miller, ratio, mslr):
    result = mcvsim.feltz_miller(**summaries)
    assert (result.statistic, result.pvalue) == pytest.approx(feltz_miller, rel=1e-6)
    n, mean, sd = (np.array(values, dtype=float) for values in summaries.values())
    assert likelihood_ratio(n, mean[None], (sd**2 * (n - 1) / n)[None])[0] == pytest.approx(ratio, rel=1e-6)
    assert mcvsim.mslr(**summaries, n_resamples=200_000, rng=0).statistic == pytest.approx(mslr[0], abs=mslr[1])


@given(st.integers(0, 999), st.sampled_from([1e-6, 0.1, 1]))
def test_newton_reaches_the_fixed_point_of_the_published_iteration(seed, cv):
    rng, n = np.random.default_rng(seed), np.array([5.0, 9, 14])
    mean, variance = rng.uniform(0.5, 2, 3), cv**2 * rng.uniform(0.3, 2, 3)
    t = n @ (variance / mean**2) / n.sum()
    for _ in range(3000):
        mu = 2 * (variance + mean**2) / (np.sqrt(mean**2 + 4 * t * (variance + mean**2)) + mean)
        t = n @ ((variance + (mean - mu) ** 2) / mu**2) / n.sum()
    assert likelihood_ratio(n, mean[None], variance[None])[0] == pytest.approx(
        n @ np.log(t * mu**2 / variance), rel=1e-6
    )


def test_raw_data_equal_their_summaries():
    groups = normal_groups([8, 12], 1)
    summaries = {"n": [8, 12], "mean": [x.mean() for x in groups], "sd": [x.std(ddof=1) for x in groups]}
    assert mcvsim.feltz_miller(groups).pvalue == pytest.approx(mcvsim.feltz_miller(**summaries).pvalue)
    assert mcvsim.mslr(groups, rng=1).pvalue == pytest.approx(mcvsim.mslr(**summaries, rng=1).pvalue)


def test_the_monte_carlo_error_of_mslr_is_its_spread_over_seeds():
    results = [mcvsim.mslr(**CASES[0][0], n_resamples=1000, rng=seed) for seed in range(200)]
    assert np.mean([r.mcse for r in results]) == pytest.approx(np.std([r.pvalue for r in results]), rel=0.2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": normal_groups([5, 5], 2)}, "one variable"),
        ({"n": [5, 5], "mean": [1, -1], "sd": [1, 1]}, "Group 2 has a zero or negative mean"),
        ({"n": [5, 5], "mean": [1, 1], "sd": [0, 1]}, "Group 1 has zero variance"),
        ({"n": [5, 5], "mean": [1, 1, 1], "sd": [1, 1]}, "one entry per group"),
        ({"n": [5, 5]}, "all of n, mean and sd"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.feltz_miller(**arguments)
