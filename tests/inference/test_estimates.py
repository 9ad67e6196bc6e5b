import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcvsim
from mcvsim.choices import VARIANTS
from tests.support import normal_groups, plain_estimate, reference


def kronecker_variance(x):
    """n·Var(C), by the paper's Theorem 1."""
    (n, d), mean = x.shape, x.mean(axis=0)
    v = np.linalg.solve(np.atleast_2d(np.cov(x.T, ddof=0)), mean)
    derivative = np.zeros((d * d, d))
    for a, r, s in np.ndindex(d, d, d):
        derivative[a * d + r, s] = -mean[r] * (s == a != r) - 2 * mean[s] * (s == r == a) - mean[a] * (r == s != a)
    gradient = np.concatenate([2 * v - np.kron(v, v) @ derivative, -np.kron(v, v)])
    moments = np.cov(np.hstack([x, np.einsum("na,nr->nar", x, x).reshape(n, -1)]).T, ddof=0)
    return gradient @ moments @ gradient / (4 * (mean @ v) ** 3)


@pytest.mark.parametrize("d", [1, 2, 5, 7])
def test_variance_equals_the_papers_kronecker_formula(d):
    x = np.random.default_rng(d).gamma(2, size=(40, d))
    assert 40 * mcvsim.estimate(x).standard_error ** 2 == pytest.approx(kronecker_variance(x), rel=1e-9)


@pytest.mark.parametrize("name", ["one_way", "two_way"])
def test_estimates_and_standard_errors_match_gfdmcv(name):
    _, expected, groups = reference(name)
    for group, x in groups.items():
        for key, value in expected["groups"][group]["estimate"].items():
            found = mcvsim.estimate(x, variant=key[:2], parameter=key[-1])
            assert found.estimate == pytest.approx(value, rel=1e-9)
            assert found.standard_error == pytest.approx(expected["groups"][group]["standard_error"][key], rel=1e-9)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("d", [*range(1, 13), 17, 33])
def test_every_tiling_equals_plain_numpy(d, variant):
    x = np.random.default_rng(d).gamma(3, size=(d + 20, d))
    c, log_variance = plain_estimate(x, variant)
    found = mcvsim.estimate(x, variant=variant)
    assert (found.estimate, found.standard_error) == pytest.approx((c, c * log_variance**0.5), rel=1e-10)


@given(
    st.integers(0, 999), st.integers(1, 6), st.sampled_from(VARIANTS), st.sampled_from([1e-200, 1e-8, -1, 1e8, 1e200])
)
def test_units_and_row_order_change_nothing(seed, d, variant, factor):
    (x,) = normal_groups([20], d, seed)
    before, after = (mcvsim.estimate(values, variant=variant) for values in (x, factor * x[::-1]))
    assert (after.estimate, after.standard_error) == pytest.approx((before.estimate, before.standard_error), rel=1e-10)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("n", "d"), [(9001, 3), (2500, 11), (300, 120)])
def test_a_group_of_several_batches_equals_plain_numpy(n, d, variant):
    x = np.random.default_rng(d).gamma(3, size=(n, d))
    c, log_variance = plain_estimate(x, variant)
    found = mcvsim.estimate(x, variant=variant)
    assert (found.estimate, found.standard_error) == pytest.approx((c, c * log_variance**0.5), rel=1e-10)


@given(st.integers(0, 999))
def test_the_papers_variant_is_invariant_under_linear_maps(seed):
    x, mixing = normal_groups([30, 3], 3, seed, mean=1)
    mapped = x @ (mixing + 5 * np.eye(3)) * [1e-8, 1, 1e8]
    assert mcvsim.estimate(mapped).standard_error == pytest.approx(mcvsim.estimate(x).standard_error, rel=1e-9)


@pytest.mark.parametrize("d", [1, 4])
def test_a_tiny_mcv_keeps_its_digits(d):
    (x,) = normal_groups([30], d, mean=1e6)
    c, log_variance = plain_estimate(x)
    assert mcvsim.estimate(x).standard_error == pytest.approx(c * log_variance**0.5, rel=1e-9, abs=0)


def test_intervals_stay_positive_and_cover():
    rng = np.random.default_rng(0)
    with pytest.warns(mcvsim.McvWarning, match="indistinguishable from zero"):
        assert mcvsim.estimate(rng.normal(0.05, 1, 10)).lower > 0
    intervals = [mcvsim.estimate(rng.normal(4, 1, 200), confidence=0.9) for _ in range(1000)]
    assert 0.03 < np.mean([interval.lower > 0.25 for interval in intervals]) < 0.07
    assert 0.015 < np.mean([interval.upper < 0.25 for interval in intervals]) < 0.06
