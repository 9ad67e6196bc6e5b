import warnings
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcvsim
from mcvsim.choices import VARIANTS
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.estimation.estimators import Classical
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.resampling import schemes
from mcvsim.inference.resampling.resampler import Resampler
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import all_equal, crossed, hypothesis_from
from mcvsim.inference.testing.driver import run_test
from mcvsim.inference.testing.specification import Specification
from mcvsim.inference.wald import WaldTest
from tests.compiled.draws import resample_rows
from tests.support import normal_groups, plain_estimate, plain_statistic, reference, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


@pytest.mark.parametrize(("name", "levels"), [("one_way", (3,)), ("two_way", (2, 3))])
def test_statistics_and_pvalues_match_gfdmcv(name, levels):
    _, expected, groups = reference(name)
    for hypothesis, theirs in zip(crossed(levels), expected["wald"].values(), strict=True):
        for key, statistic in theirs["statistic"].items():
            for method in ("asymptotic", "permutation", "bootstrap"):
                ours = mcvsim.wald_test(
                    groups, hypothesis.matrix, variant=key[:2], parameter=key[-1], method=method, rng=0
                )
                assert (ours.statistic, ours.df) == (pytest.approx(statistic, rel=1e-9), theirs["df"])
                if method == "asymptotic":
                    assert ours.pvalue == pytest.approx(theirs[method][key], rel=1e-9)
                else:
                    assert within_chance(ours.pvalue, theirs[method][key], 9999, 10000)


@pytest.mark.parametrize("scheme", ["permutation", "bootstrap"])
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("d", [1, 3, 7])
def test_kernel_equals_plain_numpy_on_the_same_resamples(d, variant, scheme):
    sizes, contrasts = [30, 22, 25, 20], [np.eye(4) - 0.25, [[1, -1, 0, 0], [1, 1, -3, 1]]]
    groups = normal_groups(sizes, d, seed=d)
    hypotheses, seed = [hypothesis_from(h, 4) for h in contrasts], np.array([7], np.uint64)
    tests = run_test(WaldTest(Specification(scheme, variant=variant), tuple(hypotheses)), as_samples(groups), 61, seed)
    resamples = [
        np.split(np.vstack(groups)[rows], np.cumsum(sizes)[:-1]) for rows in resample_rows(97, 30, scheme, 7, 61)
    ]
    for h, p in np.ndindex(2, 2):
        observed, *null = (plain_statistic(some, contrasts[h], "CB"[p], variant) for some in (groups, *resamples))
        assert tests.observed[0, h, p] == pytest.approx(observed, rel=1e-9)
        assert tests.pvalues[0, h, p] == (1 + sum(np.array(null) >= observed)) / 62


@pytest.mark.parametrize(("sizes", "d"), [((4, 4), 1), ((3, 5), 1), ((5, 5), 2)])
@pytest.mark.parametrize("rescale", [False, True])
def test_pvalue_matches_exact_enumeration(sizes, d, rescale):
    groups = normal_groups(sizes, d, seed=5)
    groups[0] *= 2
    pooled = np.vstack([x / np.sqrt((x**2).sum(axis=1).mean()) if rescale else x for x in groups])
    splits = [np.isin(range(len(pooled)), first) for first in combinations(range(len(pooled)), sizes[0])]
    null = np.array([plain_statistic([pooled[first], pooled[~first]]) for first in splits])
    exact = np.mean(null >= plain_statistic(groups) * (1 - 1e-9))
    assert within_chance(mcvsim.wald_test(groups, rescale=rescale, n_resamples=400_000, rng=0).pvalue, exact, 400_000)


def test_the_shuffle_for_large_data_gives_every_partition_equally_often(monkeypatch):
    monkeypatch.setattr(schemes, "_IN_ORDER_ABOVE_BYTES", 0)
    groups = normal_groups([3, 4, 3], 2)
    pool = as_samples(groups)
    resampler = Resampler(pool, schemes.Permutation(pool), Classical("vv"), np.ones(1, np.uint64))
    blocks = resampler.blocks(np.arange(1), 0, 84_000)
    mcvs = GroupEstimates.from_blocks(blocks, 84_000).mcv.round(9)
    _, counts = np.unique(mcvs, axis=0, return_counts=True)
    assert len(counts) == 4200
    assert stats.chisquare(counts).pvalue > 1e-3
    subsets = combinations(np.vstack(groups), 4)
    assert set(mcvs[:, 1]) == {plain_estimate(np.array(x), "vv")[0].round(9) for x in subsets}


def test_degenerate_resamples_are_counted_and_raise_the_pvalue():
    # Three of the four ones fill a group in 2·4 of the 20 splits.
    result = mcvsim.wald_test([[1, 1, 3], [1, 1, 50]], n_resamples=20_000, rng=0)
    assert within_chance(result.n_degenerate / 20_000, 0.4, 20_000)
    assert result.pvalue == 1


@pytest.mark.parametrize("estimator", ["classical", "jackknife"])
def test_early_stopping_changes_no_pvalue_up_to_its_bound(estimator):
    samples = Samples(np.random.default_rng(0).normal(3, 1, (300, 50, 2)), (20, 30))
    question = (
        WaldTest(Specification(estimator=estimator), (all_equal(2),)),
        samples,
        499,
        np.arange(300, dtype=np.uint64),
    )
    full, stopped = (run_test(*question, bound).pvalues for bound in (None, 0.1))
    assert (full <= 0.1).sum() > 20
    assert np.array_equal(stopped, np.where(full <= 0.1, full, 1))


def test_one_sided_pvalues_split_the_two_sided_one():
    groups = [x + shift for x, shift in zip(normal_groups([30, 30], 2), (0, 1), strict=True)]
    assert mcvsim.estimate(groups[0]).estimate > mcvsim.estimate(groups[1]).estimate
    both, less, greater = (
        mcvsim.wald_test(groups, method="asymptotic", alternative=side).pvalue
        for side in ("two-sided", "less", "greater")
    )
    assert (greater, less) == pytest.approx((both / 2, 1 - both / 2))
    assert mcvsim.wald_test(groups, [-1, 1], method="asymptotic", alternative="less").pvalue == pytest.approx(greater)
    both, greater = (mcvsim.wald_test(groups, alternative=side, rng=0).pvalue for side in ("two-sided", "greater"))
    assert within_chance(greater, both / 2, 9999)


@given(st.integers(0, 999), st.sampled_from([1e-8, 0.3, -1, -1e8]), st.sampled_from(VARIANTS))
def test_the_rescaled_test_ignores_the_scale_and_sign_of_a_group(seed, factor, variant):
    first, second = normal_groups([12, 15], 2, seed)
    plain, scaled = (
        mcvsim.wald_test([f * first, second], variant=variant, rescale=True, n_resamples=99, rng=seed)
        for f in (1, factor)
    )
    assert (scaled.statistic, scaled.pvalue) == pytest.approx((plain.statistic, plain.pvalue), rel=1e-9)


@given(st.integers(0, 999))
def test_only_the_span_of_a_contrast_matrix_matters(seed):
    groups, contrast = normal_groups([15] * 4, 2, seed), np.array([[1, -1, 0, 0], [0, 1, 1, -2]])
    redundant = np.vstack([1e9 * contrast[0], 1e-9 * contrast[1], contrast.sum(axis=0), np.zeros(4)])
    result = mcvsim.wald_test(groups, redundant, method="asymptotic")
    assert (result.statistic, result.df) == (pytest.approx(plain_statistic(groups, contrast), rel=1e-9), 2)


GOOD, OTHER = normal_groups([10, 10], 2)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (OTHER[:3], "too few rows: 3"),
        (OTHER[:, [0, 0]] * [1, 0.1], "singular covariance"),
        (OTHER * [1, 0] + 0.1, "singular covariance"),
        (OTHER - OTHER.mean(axis=0), "zero mean"),
        (np.where(OTHER[4, 1] == OTHER, np.nan, OTHER), "NaN.* row 5"),
        (np.ma.masked_equal(OTHER, OTHER[4, 1]), "NaN.* row 5"),
        (OTHER[:, 0], "1 variables"),
        ([["a", "b"]], "not a table of real numbers"),
    ],
)
def test_a_bad_group_is_named_with_its_cause(bad, message):
    with pytest.raises(mcvsim.InputError, match=f"Group 'late'.*{message}"):
        mcvsim.wald_test({"early": GOOD, "late": bad})


def test_an_estimate_without_variance_is_refused():
    # Both values are roots of the influence function.
    with pytest.raises(mcvsim.InputError, match="Group 2 has an estimate with zero variance"):
        mcvsim.wald_test([GOOD[:, 0], [2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 8, 8, 8, 8]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contrast": [1, 1]}, "no contrast: row 1 sums to 2"),
        ({"contrast": [1, -1, 0]}, "one column for each of the 2 groups"),
        ({"contrast": [0, 0]}, "all zero"),
        ({"method": "perm"}, "Did you mean 'permutation'|Choose from: asymptotic"),
        ({"variant": "VN"}, "Did you mean 'vn'"),
        ({"n_resamples": 10**9}, "10,000,000"),
        ({"rescale": "no"}, "true or false"),
        ({"rng": -1}, "rng must be"),
        ({"groups": [GOOD]}, "at least two groups"),
        ({"groups": [GOOD] * 501}, "limit is 500"),
        ({"groups": [np.ones((3, 201))] * 2}, "limit is 200"),
        ({"groups": pd.DataFrame(GOOD)}, "mcvsim.analyze"),
        ({"groups": [GOOD] * 3, "alternative": "less"}, "single contrast"),
    ],
)
def test_a_bad_argument_is_refused(options, message):
    with pytest.raises(mcvsim.InputError, match=message):
        mcvsim.wald_test(**{"groups": [GOOD, OTHER], **options})


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([10 * GOOD, OTHER], "times the scale"),
        ([GOOD - 2.9, OTHER - 2.9], "indistinguishable from zero"),
        ([GOOD[:, 0], -OTHER[:, 0]], "opposite signs.*invalid"),
        ([GOOD, -OTHER], "point opposite ways.*invalid"),
        ([GOOD[:, 0], [3, 4] * 4 + [3]], "only two values"),
    ],
)
def test_misleading_data_warn(groups, message):
    with pytest.warns(mcvsim.McvWarning, match=message):
        mcvsim.wald_test(groups, n_resamples=9)


def test_sound_uses_do_not_warn():
    first, second = normal_groups([50, 50], 2)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mcvsim.wald_test([first, second], n_resamples=9)
        mcvsim.wald_test([10 * first, second], rescale=True, n_resamples=9)
        mcvsim.wald_test([10 * first, second], method="asymptotic")
    assert not caught


def test_a_one_sided_result_keeps_its_sign():
    groups = [GOOD + 5, OTHER]
    for alternative in ("less", "greater"):
        result = mcvsim.wald_test(groups, method="asymptotic", alternative=alternative)
        assert result.z == pytest.approx(-(plain_statistic(groups) ** 0.5))
    assert mcvsim.wald_test(groups, method="asymptotic").z is None


def test_small_groups_of_one_distribution_seldom_get_the_scale_warning(recwarn):
    for seed in range(200):
        mcvsim.wald_test(normal_groups([8, 10], 1, seed, mean=10), n_resamples=8)
    assert len(recwarn) < 25


@pytest.mark.parametrize("options", [{}, {"estimator": "jackknife"}, {"paired": True}, {"method": "asymptotic"}])
def test_a_degenerate_group_is_named_even_where_the_contrast_leaves_it_out(options):
    with pytest.raises(mcvsim.InputError, match="Group 3 has a singular covariance"):
        mcvsim.wald_test([*normal_groups([9, 9], 1), np.full(9, 2.0)], [1, -1, 0], **options)
