import numpy as np
import pytest
from scipy import stats

from mcvsim.generators.distributions import Contaminated, Gamma, Lognormal, Normal, PowerExponential, StudentT

ELLIPTICAL = [Normal(), PowerExponential(2), PowerExponential(0.5), PowerExponential(200), StudentT(5), StudentT(12)]


def draw(distribution, d=3):
    return distribution(400_000, d, np.random.default_rng(0))


@pytest.mark.parametrize("distribution", [*ELLIPTICAL, Gamma(2), Lognormal(0.5), Contaminated(0.1, 3, 5)], ids=repr)
@pytest.mark.parametrize("d", [1, 3])
def test_mean_is_zero_and_covariance_identity(distribution, d):
    x = draw(distribution, d)
    assert np.abs(x.mean(axis=0)).max() < 0.007
    assert x.T @ x / len(x) == pytest.approx(np.eye(d), abs=0.02)


@pytest.mark.parametrize(
    ("distribution", "kappa"),
    [(Normal(), 0), (PowerExponential(2), -0.13157), (PowerExponential(0.5), 1 / 3), (StudentT(12), 0.25)],
)
def test_kurtosis(distribution, kappa):
    assert ((draw(distribution, 5) ** 2).sum(axis=1) ** 2).mean() / 35 - 1 == pytest.approx(kappa, abs=0.02)


def test_radii_follow_scipys_laws():
    # The sample kurtosis of t5 has no variance, so its whole law is checked.
    laws = {StudentT(5): stats.f(3, 5, scale=9 / 5), PowerExponential(0.5): stats.gengamma(3, 0.5, scale=3 / 12)}
    for distribution, law in laws.items():
        assert stats.kstest((draw(distribution) ** 2).sum(axis=1), law.cdf).pvalue > 1e-3
        assert distribution.radial(3).quantile(0.8) == pytest.approx(law.ppf(0.8))
        assert distribution.radial(3).density(np.array(2.0)) == pytest.approx(law.pdf(2))


def test_skewness():
    assert stats.skew(draw(Gamma(4))) == pytest.approx([1] * 3, abs=0.03)
    assert stats.skew(draw(Lognormal(0.25))) == pytest.approx([stats.lognorm(0.25).stats("s")] * 3, abs=0.03)
