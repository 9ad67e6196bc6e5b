from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcvsim
from mcvsim.choices import VARIANTS
from tests.support import jackknife_by_refits, normal_groups, pooled_by_others, reference, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
# From an independent implementation, by refitting: t and √v of group a, and the statistic for equal groups.
REFERENCE = {
    "vn": (-2.55462473, 0.14332838, 6.6995316),
    "vv": (-2.06150064, 0.18308422, 13.1839982),
    "rr": (-2.62356223, 0.18885004, 14.9242744),
    "az": (-2.49997284, 0.14742241, 13.9858706),
}


def jackknife_test(groups, contrast=None, **options):
    return mcvsim.wald_test(groups, contrast, **{"estimator": "jackknife", "rng": 0, "n_resamples": 99} | options)


def t_and_root_v(x, variant):
    found = mcvsim.estimate(x, variant=variant)
    return np.log(found.corrected), np.log(found.corrected / found.lower) / stats.t.ppf(0.975, len(x) - 1)


def two_group_statistic(first, second):
    (t, v, _), (s, w, _) = jackknife_by_refits(first), jackknife_by_refits(second)
    return (t - s) ** 2 / (v + w)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_reference_values(variant):
    groups = reference("one_way")[2]
    statistics = [jackknife_test(groups, variant=variant, parameter=parameter).statistic for parameter in "CB"]
    assert [*t_and_root_v(groups["a"], variant), *statistics] == pytest.approx(
        [*REFERENCE[variant], REFERENCE[variant][2]], abs=1e-7
    )


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("n", "d"), [(3, 1), (30, 1), (5, 2), (23, 4), (21, 6), (30, 11), (800, 12)])
def test_the_jackknife_equals_refitting(n, d, variant):
    x = np.random.default_rng(n).gamma(3, size=(n, d))
    t, v, _ = jackknife_by_refits(x, variant)
    assert t_and_root_v(x, variant) == pytest.approx((t, v**0.5), rel=1e-8)


@pytest.mark.parametrize("sign", [1, -1])
def test_another_contrast_is_of_c_or_b_itself(sign):
    groups, h = normal_groups([12, 15, 11], 2), np.array([1, 1, -2])
    t, v = np.array([jackknife_by_refits(x)[:2] for x in groups]).T
    theta = np.exp(sign * t)
    found = jackknife_test(groups, h, parameter="C" if sign > 0 else "B").statistic
    assert found == pytest.approx((h @ theta) ** 2 / (h**2 @ (theta**2 * v)))


@pytest.mark.parametrize(("sizes", "d"), [((4, 6), 1), ((5, 5), 2)])
def test_the_pvalue_matches_exact_enumeration(sizes, d):
    groups = normal_groups(sizes, d, seed=5)
    groups[0] = -7 * (groups[0] + 2)
    pooled = np.vstack(pooled_by_others([-groups[0], groups[1]]))
    splits = [np.isin(range(10), first) for first in combinations(range(10), sizes[0])]
    exact = np.mean([two_group_statistic(pooled[s], pooled[~s]) >= two_group_statistic(*groups) for s in splits])
    assert 0.02 < exact < 0.98
    assert within_chance(jackknife_test(groups, n_resamples=200_000).pvalue, exact, 200_000)


@given(st.integers(0, 999), st.sampled_from([1e-150, -1, -0.3, 1e150]), st.sampled_from(VARIANTS), st.integers(0, 2))
def test_the_scale_and_sign_of_a_group_change_no_result(seed, factor, variant, which):
    groups = normal_groups([12, 15, 9], 1 + seed % 3, seed)
    changed = [factor * x if group == which else x for group, x in enumerate(groups)]
    before, after = (jackknife_test(data, variant=variant) for data in (groups, changed))
    assert (after.statistic, after.pvalue) == pytest.approx((before.statistic, before.pvalue), rel=1e-8)
    before, after = (
        mcvsim.posthoc(x, variant=variant, estimator="jackknife", n_resamples=99, rng=0) for x in (groups, changed)
    )
    assert np.array([after.upper, after.pvalue]) == pytest.approx(np.array([before.upper, before.pvalue]), rel=1e-8)


def test_where_it_is_undefined_the_rescaled_test_stands_in():
    groups = {"stuck": [4.1, 4.1, 4.1, 4.2], "free": [3.0, 3.4, 2.9, 3.8, 3.1]}
    with pytest.warns(mcvsim.McvWarning, match="undefined for group 'stuck'.*per_rescaled instead"):
        assert jackknife_test(groups) == jackknife_test(groups, estimator="classical", rescale=True)
    with pytest.warns(mcvsim.McvWarning, match="undefined for group 'stuck'.*uncorrected"):
        ratio = mcvsim.posthoc(groups, estimator="jackknife").estimate[0]
    assert ratio == pytest.approx(stats.variation(groups["free"]) / stats.variation(groups["stuck"]))
    with pytest.warns(mcvsim.McvWarning, match="undefined for the sample.*normal data"):
        found = mcvsim.estimate(groups["stuck"])
    assert found.interval == "normal"
    assert found.upper >= mcvsim.estimate(groups["stuck"], interval="normal").upper


def test_a_degenerate_group_is_an_error_and_no_fallback():
    with pytest.raises(mcvsim.InputError, match="Group 1 has a singular covariance"):
        jackknife_test([[2, 2, 2, 2], [1, 2, 4, 3]])


def test_three_rows_each_cannot_give_a_small_pvalue():
    # The observed statistic beats all ten splits of the pooled rows.
    groups = [[99.9, 100, 100.1], [70, 100, 130]]
    assert jackknife_test(groups, n_resamples=9999).pvalue >= 0.1 - 1e-12
    compared = mcvsim.posthoc(groups, estimator="jackknife", rng=0)
    assert (compared.pvalue[0] >= 0.1 - 1e-12, compared.lower[0], compared.upper[0]) == (True, 0, np.inf)


def test_ties_in_a_tiny_group_do_not_hide_a_difference():
    rng = np.random.default_rng(0)
    groups = [rng.normal(50, 1, 60).round(), rng.normal(50, 4, 60).round(), [48, 50, 53]]
    result = jackknife_test(groups, n_resamples=1999)
    assert (result.n_degenerate > 100, result.pvalue < 0.01) == (True, True)


def test_post_hoc_pairs_are_ratios_with_simultaneous_intervals():
    groups = dict(
        zip("abc", [x + shift for x, shift in zip(normal_groups([30] * 3, 2), (0, 0.3, 4), strict=True)], strict=True)
    )
    t, v = np.array([jackknife_by_refits(x)[:2] for x in groups.values()]).T
    result, of_b = (mcvsim.posthoc(groups, estimator="jackknife", parameter=p, rng=0) for p in "CB")
    logs, errors = t[[1, 2, 2]] - t[[0, 0, 1]], np.sqrt(v[[1, 2, 2]] + v[[0, 0, 1]])
    assert (result.labels, result.scale) == (["b / a", "c / a", "c / b"], "ratio")
    assert np.log([result.estimate, result.upper]) == pytest.approx(
        np.array([logs, logs + result.critical_value * errors])
    )
    assert list(result.pvalue <= 0.05) == list((result.lower > 1) | (result.upper < 1)) == [False, True, True]
    assert result.critical_value == pytest.approx(stats.studentized_range.ppf(0.95, 3, 58) / 2**0.5, abs=0.15)
    assert (of_b.lower, of_b.pvalue) == (pytest.approx(1 / result.upper), pytest.approx(result.pvalue))


def test_for_two_groups_the_post_hoc_test_is_the_test():
    groups = normal_groups([14, 20], 2)
    assert mcvsim.posthoc(groups, estimator="jackknife", n_resamples=99, rng=0).pvalue == jackknife_test(groups).pvalue


def test_the_pooled_bootstrap_warns_of_its_low_power_for_c_in_small_samples(recwarn):
    mcvsim.posthoc(normal_groups([20] * 3, 1), parameter="B", rescale=True, n_resamples=9)
    mcvsim.posthoc(normal_groups([90] * 3, 1), rescale=True, n_resamples=9)
    assert not recwarn
    with pytest.warns(mcvsim.McvWarning, match="very little power"):
        mcvsim.posthoc(normal_groups([20] * 3, 1), rescale=True, n_resamples=9)


def test_the_monte_carlo_error_counts_only_the_resamples_that_were_used():
    groups = [[4.0] * 8 + [5, 5], [4.0, 5, 9]]
    left_out = jackknife_test(groups, n_resamples=999)
    as_extreme = mcvsim.wald_test(groups, n_resamples=999, rng=0)
    assert min(left_out.n_degenerate - 100, as_extreme.n_degenerate) > 0
    for result, used in ((left_out, 999 - left_out.n_degenerate), (as_extreme, 999)):
        assert 0 < result.mcse == pytest.approx(np.sqrt(result.pvalue * (1 - result.pvalue) / used))
