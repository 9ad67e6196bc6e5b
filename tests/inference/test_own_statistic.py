import itertools
from functools import partial

import numba
import numpy as np
import pytest

import mcvsim
from mcvsim import InputError, resampling_test
from mcvsim.inference.estimation import reductions
from tests.support import jackknife_by_refits, normal_groups, plain_estimate, within_chance

pytestmark = pytest.mark.filterwarnings("error::mcvsim.McvWarning")


def gap_of_moments(mean, covariance, n):
    spread = np.einsum("rkdd->rk", covariance) * (n - 1) / n
    log_mcv = np.log(spread / (mean**2).sum(axis=2)) / 2
    return np.abs(log_mcv[:, 0] - log_mcv[:, -1])


def gap_of_estimates(log_mcv, variance):
    return np.abs(log_mcv[:, 0] - log_mcv[:, -1])


def gap_of_groups(groups):
    logs = np.zeros(len(groups))
    for g, x in enumerate(groups):
        mean = x.sum(axis=0) / len(x)
        logs[g] = np.log(((x - mean) ** 2).sum() / len(x) / (mean**2).sum()) / 2
    return abs(logs[0] - logs[-1])


def gap_of_many_groups(groups):
    logs = [np.log(x.var(axis=1).sum(axis=1) / (x.mean(axis=1) ** 2).sum(axis=1)) / 2 for x in groups]
    return np.abs(logs[0] - logs[-1])


# One statistic in each form: the gap in Van Valen's ln C between the first and the last group.
FORMS = {
    "moments": (gap_of_moments, {}),
    "estimates": (gap_of_estimates, {"variant": "vv"}),
    "groups": (gap_of_groups, {}),
    "numba": (numba.njit(gap_of_groups), {}),
    "vectorized": (gap_of_many_groups, {"vectorized": True}),
}


def exact(statistic, groups):
    pooled, first = np.concatenate(groups), len(groups[0])
    splits = itertools.combinations(range(len(pooled)), first)
    null = np.array([statistic([pooled[list(rows)], np.delete(pooled, rows, axis=0)]) for rows in splits])
    return np.mean(np.isnan(null) | (null >= statistic(groups) - 1e-9))


def rescaled(groups):
    return [x / np.sqrt((x**2).sum(axis=1).mean()) for x in groups]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("d", "rescale"), [(1, True), (2, False), (7, True)])
def test_each_form_agrees_with_exact_enumeration(form, d, rescale):
    statistic, options = FORMS[form]
    small, large = normal_groups([4, 6], d, seed=d, mean=6)
    groups = [small, 1.6 * large]
    result = resampling_test(groups, statistic, rescale=rescale, n_resamples=6000, rng=3, **options)
    assert result.statistic == pytest.approx(gap_of_groups(groups))
    assert within_chance(result.pvalue, exact(gap_of_groups, rescaled(groups) if rescale else groups), 6000)
    assert result.mcse == pytest.approx(np.sqrt(result.pvalue * (1 - result.pvalue) / 6000))


@pytest.mark.parametrize("options", [{}, {"scheme": "bootstrap"}, {"paired": True}])
def test_all_forms_see_the_same_resamples(options):
    groups = normal_groups([12] * 3 if "paired" in options else [9, 14, 11], 2)
    found = {resampling_test(groups, f, n_resamples=499, rng=5, **own, **options).pvalue for f, own in FORMS.values()}
    assert len(found) == 1


def test_paired_rows_are_swapped_within_subjects():
    before, after = normal_groups([8, 8], 1, seed=4)
    after = before + 0.4 * after - 1.2
    swaps = [np.array(swap)[:, None] for swap in itertools.product([False, True], repeat=8)]
    null = np.array([gap_of_groups([np.where(s, after, before), np.where(s, before, after)]) for s in swaps])
    found = resampling_test([before, after], gap_of_moments, paired=True, rescale=False, n_resamples=20_000, rng=1)
    assert within_chance(found.pvalue, np.mean(null >= gap_of_groups([before, after]) - 1e-9), 20_000)


def test_the_bootstrap_draws_from_the_pool_with_replacement():
    groups = [np.array([3.0, 7.0]), np.array([1.0, 2.0])]
    null = [a + b - c - d for a, b, c, d in itertools.product([1, 2, 3, 7], repeat=4)]
    found = resampling_test(
        groups, lambda mean: mean[:, 0, 0] - mean[:, 1, 0], scheme="bootstrap", rescale=False, n_resamples=50_000, rng=1
    )
    assert found.statistic == 3.5
    assert within_chance(found.pvalue, np.mean(np.array(null) >= 7), 50_000)


def wald(log_mcv, variance):
    centre = (log_mcv / variance).sum(axis=1, keepdims=True) / (1 / variance).sum(axis=1, keepdims=True)
    return ((log_mcv - centre) ** 2 / variance).sum(axis=1)


@pytest.mark.parametrize("estimator", ["jackknife", "robust"])
@pytest.mark.parametrize("d", [1, 3])
def test_a_wald_statistic_is_the_built_in_test(estimator, d):
    groups = [scale * x for scale, x in zip([1, 50, -3], normal_groups([10, 17, 12], d), strict=True)]
    own = resampling_test(groups, wald, estimator=estimator, n_resamples=999, rng=2)
    built_in = mcvsim.wald_test(groups, estimator=estimator, n_resamples=999, rng=2)
    assert (own.statistic, own.pvalue) == (pytest.approx(built_in.statistic), built_in.pvalue)


def test_what_the_arguments_hold():
    groups, seen = normal_groups([9, 12, 10], 6), {}

    def moments(covariance, contrast, mean, n):
        seen.setdefault("moments", (mean[0], covariance[0], n, contrast))
        return np.zeros(len(mean))

    def estimates(log_mcv, *, variance):
        seen.setdefault("estimates", (log_mcv[0], variance[0]))
        return np.zeros(len(log_mcv))

    resampling_test(groups, moments, rescale=False, contrast=[1, 0, -1], n_resamples=9)
    expected = [x.mean(axis=0) for x in groups], [np.cov(x.T) for x in groups], [9, 12, 10], [[1, 0, -1]]
    for found, right in zip(seen["moments"], expected, strict=True):
        np.testing.assert_allclose(found, right, atol=1e-12)
    resampling_test(groups, estimates, variant="az", n_resamples=9)
    mcv, variance = np.transpose([plain_estimate(x, "az") for x in groups])
    np.testing.assert_allclose(seen.pop("estimates"), [np.log(mcv), variance])
    resampling_test(groups, estimates, variant="rr", estimator="jackknife", n_resamples=9)
    np.testing.assert_allclose(np.transpose(seen["estimates"]), [jackknife_by_refits(x, "rr")[:2] for x in groups])


def test_the_rows_of_a_group_come_in_random_order():
    groups = [np.array([6.0, 1, 2, 3]), np.array([4.0, 5])]
    found = resampling_test(groups, lambda groups: groups[0][0, 0], rescale=False, n_resamples=6000, rng=1)
    assert within_chance(found.pvalue, 1 / 6, 6000)


@pytest.mark.parametrize("unit", [1e-18, 1.0, 1e15])
@pytest.mark.parametrize("groups", [([1, 2, 4, 7], [3, 4, 1, 6]), ([1, 2, 2, 3], [3, 4, 7, 6])])
def test_ties_count_in_any_unit(groups, unit):
    whole = [np.array(x, dtype=float) for x in groups]
    expected = exact(lambda groups: groups[1].sum() - groups[0].sum(), whole)
    tenths = [0.1 * x * unit for x in whole]
    found = resampling_test(tenths, lambda mean: mean[:, 1, 0] - mean[:, 0, 0], rescale=False, n_resamples=9999, rng=1)
    assert within_chance(found.pvalue, expected, 9999)


def with_nan(groups):
    return groups[1].sum() / groups[0].var() if groups[0].var() else np.nan


def dividing(groups):
    return float(groups[1].sum()) / float(groups[0].var())


def inverting(mean, covariance):
    return mean[:, 1, 0] * np.linalg.inv(covariance[:, 0])[:, 0, 0]


@pytest.mark.parametrize("statistic", [with_nan, dividing, numba.njit(dividing), inverting])
def test_a_resample_without_a_value_counts_as_extreme(statistic):
    groups = [np.array([1.0, 2]), np.array([1.0, 1, 1, 4])]
    found = resampling_test(groups, statistic, rescale=False, n_resamples=1500, rng=1)
    assert within_chance(found.n_degenerate / 1500, 6 / 15, 1500)
    assert within_chance(found.pvalue, exact(with_nan, groups), 1500)
    with pytest.raises(InputError, match="no value for the data"):
        resampling_test([[1.0, 1], [2.0, 1, 1, 4]], statistic, rescale=False, n_resamples=9)


def test_an_infinite_statistic_is_reached_by_its_like():
    groups = [np.array([1.0, 1]), np.array([1.0, 2, 4])]
    found = resampling_test(groups, lambda covariance: 1 / covariance[:, 0, 0, 0], rescale=False, rng=1)
    assert (found.statistic, found.n_degenerate) == (np.inf, 0)
    assert within_chance(found.pvalue, 3 / 10, 9999)


def test_the_classical_estimator_stands_in_for_an_undefined_jackknife():
    groups = [[5.0, 5, 5, 5, 7], [4.0, 6, 5, 9, 8]]
    with pytest.warns(mcvsim.McvWarning, match="classical estimator stands in"):
        found = resampling_test(groups, gap_of_estimates, estimator="jackknife", n_resamples=99, rng=1)
    assert found.statistic == pytest.approx(gap_of_groups([np.array(x)[:, None] for x in groups]))


def spoiling_groups(groups, n, contrast, weights):
    value = gap_of_groups_compiled(groups) * n[0] * contrast[0, 0] * weights[0]
    groups[0][:] = 0
    n[0], contrast[0, 0], weights[0] = 0, 0, 0
    groups.pop()
    return value


def spoiling_moments(mean, covariance, n):
    value = gap_of_moments(mean, covariance, n)
    mean[:], covariance[:], n[:] = 0, 0, 0
    return value


gap_of_groups_compiled = FORMS["numba"][0]


@pytest.mark.filterwarnings("ignore::numba.NumbaPendingDeprecationWarning")
@pytest.mark.parametrize(
    "statistic",
    [partial(spoiling_groups, weights=[2.0]), partial(numba.njit(spoiling_groups), weights=[2.0]), spoiling_moments],
)
def test_a_function_that_changes_its_input_spoils_nothing(statistic):
    groups = normal_groups([9, 14], 2)
    before = [x.copy() for x in groups]
    expected = resampling_test(groups, gap_of_groups, n_resamples=199, rng=1).pvalue
    assert resampling_test(groups, statistic, n_resamples=199, rng=1).pvalue == expected
    assert all(map(np.array_equal, groups, before))


def test_a_numba_function_may_declare_a_typed_list():
    declared = numba.njit(numba.float64(numba.types.ListType(numba.float64[:, ::1])))(dividing)
    groups = normal_groups([6, 7], 1)
    found, expected = (resampling_test(groups, f, rescale=False, n_resamples=99, rng=1) for f in (declared, dividing))
    assert found.pvalue == expected.pvalue


@pytest.mark.parametrize("form", FORMS)
def test_the_size_of_a_batch_changes_nothing_and_is_bounded(form, monkeypatch):
    statistic, options = FORMS[form]
    groups = normal_groups([9, 14], 2)
    whole = resampling_test(groups, statistic, n_resamples=1001, rng=1, **options)
    monkeypatch.setattr(reductions.Reduction, "values_per_call", 100)
    assert resampling_test(groups, statistic, n_resamples=1001, rng=1, **options) == whole


def test_a_call_gets_a_bounded_number_of_values():
    sizes = []

    def counting(groups):
        sizes.append(sum(x.size for x in groups))
        return np.zeros(len(groups[0]))

    resampling_test(normal_groups([5000, 5000], 2), counting, vectorized=True, n_resamples=500)
    assert max(sizes) == 8 * 20_000


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        (lambda x, y: 0, {}, "takes `x` and `y`. A statistic takes `mean` and `covariance`, or"),
        (lambda mean, log_mcv: 0, {}, "takes `mean` and `log_mcv`"),
        (lambda groups, rng: 0, {}, "unknown argument `rng`"),
        (lambda mean, cov: 0, {}, "unknown argument `cov`"),
        ("mine.ratio", {}, "must be a function"),
        (lambda mean: mean[:, :, 0], {}, r"shape \(8, 2\), but it got R = 8.*shape \(R,\)"),
        (lambda mean: mean.max(), {}, "returned one number"),
        (lambda mean: mean[:, 0, 0] * 1j, {}, "type complex"),
        (lambda mean: mean[:, 0, 0] - mean.max(), {}, "depends on the others in the same call"),
        (lambda log_mcv: log_mcv[:, 0] / log_mcv.max(), {}, "depends on the others in the same call"),
        (gap_of_many_groups, {}, "set `vectorized` to true"),
        (lambda groups: groups[0].std(axis=1), {}, r"shape \(9,\).*set `vectorized` to true"),
        (numba.njit(lambda groups: groups[0].sum(axis=1)), {}, r"shape \(9,\).*set `vectorized` to true"),
        (lambda groups: groups[0].std(), {"vectorized": True}, "leave out `vectorized`"),
        (lambda groups: None, {}, "returned None"),
        (gap_of_moments, {"estimator": "jackknife"}, "takes neither"),
        (gap_of_moments, {"scheme": "permute"}, "Did you mean 'permutation'"),
        (gap_of_moments, {"contrast": [1, -1]}, "no argument `contrast`"),
        (gap_of_moments, {"scheme": "bootstrap", "paired": True}, "by permutation"),
    ],
)
def test_a_mistake_is_told_what_was_expected(statistic, options, message):
    with pytest.raises(InputError, match=message):
        resampling_test(normal_groups([9, 9], 2), statistic, n_resamples=99, rng=1, **options)


def test_a_statistic_with_units_is_told_that_it_saw_rescaled_groups():
    with pytest.warns(mcvsim.McvWarning, match="it is -8 as given.*rescale=False"):
        resampling_test([[1.0, 2, 3], [9.0, 10, 11]], lambda mean: mean[:, 0, 0] - mean[:, 1, 0], n_resamples=9)


@pytest.mark.parametrize("estimator", ["classical", "jackknife", "robust", "normal", "Jackknife", None])
def test_it_accepts_and_refuses_the_estimators_that_the_wald_test_does(estimator):
    def refusal(function, *statistic):
        try:
            function(normal_groups([12, 15], 1), *statistic, estimator=estimator, n_resamples=9)
        except InputError as error:
            return str(error)

    of_wald = refusal(mcvsim.wald_test)
    assert refusal(resampling_test, lambda log_mcv: np.ptp(log_mcv, axis=1)) == of_wald
    assert (of_wald is None) == (estimator in ("classical", "jackknife", "robust"))
