import numpy as np
import pytest
from scipy import stats

import mcvsim
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.max_t import NormalMaximum
from tests.support import normal_groups, reference, within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


@pytest.mark.parametrize("name", ["one_way", "two_way"])
def test_tukey_matches_gfdmcv(name):
    _, expected, groups = reference(name)
    theirs = expected["tukey"]
    for key, statistics in theirs["abs_statistics"].items():
        options = {"variant": key[:2], "parameter": key[-1], "rng": 0}
        normal = mcvsim.posthoc(groups, method="asymptotic", **options)
        assert np.abs(normal.statistic) == pytest.approx(statistics, rel=1e-8)
        assert normal.critical_value == pytest.approx(theirs["asymptotic_critical"][key], abs=0.01)
        assert within_chance(
            mcvsim.posthoc(groups, **options).pvalue.min(), theirs["bootstrap_pvalue"][key], 9999, 5000
        )
        # Their critical value lies between our quantiles four standard errors to each side of 0.95.
        low, high = (mcvsim.posthoc(groups, confidence=level, **options).critical_value for level in (0.935, 0.965))
        assert low < theirs["bootstrap_critical"][key] < high


@pytest.mark.parametrize("k", [2, 3, 8])
def test_equal_errors_give_the_studentized_range(k):
    null = NormalMaximum(comparisons("tukey", [""] * k)[1] / np.sqrt(2))
    assert null.critical_value(0.05) == pytest.approx(
        stats.studentized_range.ppf(0.95, k, np.inf) / np.sqrt(2), abs=3e-3
    )
    assert null.tail(np.array([4.0]))[0] == pytest.approx(
        stats.studentized_range.sf(4 * np.sqrt(2), k, np.inf), rel=0.02
    )


@pytest.mark.parametrize("method", ["asymptotic", "bootstrap"])
@pytest.mark.parametrize("family", ["tukey", "dunnett", "mean"])
def test_intervals_exclude_zero_exactly_when_the_pvalue_is_small(method, family):
    groups = [x + shift for x, shift in zip(normal_groups([40] * 4, 2), (0, 0.2, 1, 4), strict=True)]
    result = mcvsim.posthoc(groups, family, method=method, rescale=True, n_resamples=999, rng=0)
    assert 0 < (result.pvalue <= 0.05).sum() < len(result.pvalue)
    assert np.array_equal(result.lower * result.upper > 0, result.pvalue <= 0.05)


def test_the_control_is_chosen_by_name():
    groups = dict(zip("abc", normal_groups([20] * 3, 1), strict=True))
    assert mcvsim.posthoc(groups, "dunnett", control="c", method="asymptotic").labels == ["a - c", "b - c"]
    with pytest.raises(mcvsim.InputError, match="Unknown control group"):
        mcvsim.posthoc(groups, "dunnett", control="x")


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
def test_a_ratio_with_a_group_whose_mean_may_be_zero_has_no_limits():
    faint = [-101, 180, -176, 28, -232, 151, -60, 224, 37, -96]
    result = mcvsim.posthoc([np.arange(95, 105), np.arange(40, 50), faint], estimator="jackknife", rng=1)
    assert list(result.lower > 0) == list(np.isfinite(result.upper)) == [True, False, False]
