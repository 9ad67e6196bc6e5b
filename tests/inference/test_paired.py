from itertools import permutations, product

import numpy as np
import pytest

import mcvsim
from mcvsim.choices import VARIANTS
from tests.support import jackknife_by_refits, pooled_by_others, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def occasions(n, d, k, seed=0):
    rng = np.random.default_rng(seed)
    subjects = rng.gamma(4, size=(n, d))
    return [(g + 1) * (2 + subjects + rng.normal(0, 0.5 + g / 3, (n, d))) for g in range(k)]


def by_refits(groups, variant="vn"):
    """ln C of each condition, and their covariance, leaving out one subject at a time."""
    t, _, centred = zip(*(jackknife_by_refits(x, variant) for x in groups), strict=True)
    n = len(groups[0])
    return np.array(t), (n - 1) / n * np.array(centred) @ np.array(centred).T


def statistic_by_refits(groups, variant="vn"):
    (t, covariance), h = by_refits(groups, variant), np.diff(np.eye(len(groups)), axis=0)
    return h @ t @ np.linalg.solve(h @ covariance @ h.T, h @ t)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("n", "d", "k"), [(9, 1, 2), (20, 1, 4), (17, 3, 3), (30, 7, 2)])
def test_the_paired_jackknife_equals_refitting(n, d, k, variant):
    groups = occasions(n, d, k)
    found = mcvsim.wald_test(groups, paired=True, variant=variant, n_resamples=8)
    assert (found.statistic, found.df) == (pytest.approx(statistic_by_refits(groups, variant), rel=1e-7), k - 1)


@pytest.mark.parametrize(("n", "k"), [(8, 2), (4, 3)])
def test_the_pvalue_equals_exact_enumeration(n, k):
    groups = occasions(n, 1, k, seed=3)
    pool, observed = np.array(pooled_by_others(groups)), statistic_by_refits(groups)
    orders = product(permutations(range(k)), repeat=n)
    exact = np.mean([statistic_by_refits(pool[np.array(order).T, range(n)]) >= observed for order in orders])
    assert 0.02 < exact < 0.98
    assert within_chance(mcvsim.wald_test(groups, paired=True, n_resamples=200_000, rng=1).pvalue, exact, 200_000)


def test_post_hoc_ratios_use_the_covariance():
    groups = occasions(20, 2, 3)
    (t, covariance), h = by_refits(groups), np.array([[-1, 1, 0], [-1, 0, 1], [0, -1, 1]])
    found = mcvsim.posthoc(groups, paired=True, rng=1, n_resamples=99)
    assert found.estimate == pytest.approx(np.exp(h @ t))
    assert found.standard_error == pytest.approx(np.sqrt(np.diag(h @ covariance @ h.T)))


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ([np.arange(5.0) + 1, np.arange(6.0) + 1], {}, "one row for each subject"),
        (occasions(9, 1, 2), {"estimator": "robust"}, "jackknife"),
        ([occasions(9, 1, 1)[0], 2 * occasions(9, 1, 1)[0]], {}, "multiple of another"),
    ],
)
def test_what_cannot_be_paired_is_refused(groups, options, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.wald_test(groups, paired=True, **options)


def test_a_mixed_design_holds_its_level_and_finds_only_the_true_effect():
    grid = ["grid.k=[[2,2]]", "grid.within=[1]", "grid.correlation=[0.8]", "grid.d=[1]", "grid.scale=[[1,2,3,6]]"]
    grid += ["grid.sizes=[[20,20,30,30]]", "grid.mcv=[0.3,[0.3,0.42,0.3,0.42]]", "methods=[per_jackknife]"]
    summary = mcvsim.run_study(overrides=[*grid, "replications=3000", "resamples=99", "n_jobs=1"])
    assert summary.query("kind == 'size'")["percent"].between(3, 7.5).all()
    assert set(summary.query("kind == 'power'")["hypothesis"]) == {"B"}
    assert summary.query("kind == 'power'")["percent"].min() > 80
