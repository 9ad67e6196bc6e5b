import numpy as np
import pytest
from scipy import integrate, stats

import mcvsim
from mcvsim.configuration.compose import compose
from mcvsim.configuration.parse import parse_studies
from mcvsim.errors import InputError
from mcvsim.generators.fleishman import Fleishman, coefficients
from mcvsim.generators.population import Population
from mcvsim.generators.positive import PositiveGamma, PositiveLognormal
from mcvsim.generators.scipy_families import ScipyFamily
from tests.support import SMALL, plain_estimate, within_chance


def scenario_of(*overrides):
    return parse_studies(compose("config", overrides))[0].scenarios[0]


def drawn(*overrides, n=100_000):
    return [x[0] for x in scenario_of(f"grid.sizes=[{n}]", *overrides).draw(1, np.arange(1)).groups()]


@pytest.mark.parametrize("pairing", [[], ["grid.correlation=[0.6]"]])
@pytest.mark.parametrize("name", ["lognormal_positive", "gamma_positive"])
def test_one_variable_has_scipys_law_with_the_cv_asked_for(name, pairing):
    groups = drawn(f"grid.distribution=[{name}]", "grid.d=[1]", "grid.mcv=[[0.2,2.5]]", "grid.scale=[[1,7]]", *pairing)
    for x, cv, scale in zip(groups, (0.2, 2.5), (1, 7), strict=True):
        shape = stats.gamma(cv**-2) if "gamma" in name else stats.lognorm(np.sqrt(np.log(1 + cv**2)))
        assert shape.std() / shape.mean() == pytest.approx(cv)
        assert x.min() > 0
        assert stats.kstest(x[:, 0] * cv / scale * shape.mean(), shape.cdf).pvalue > 1e-3
    expected = 6 / np.pi * np.arcsin(0.3) if pairing else 0
    assert stats.spearmanr(*groups).statistic == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize("variant", ["vn", "az"])
@pytest.mark.parametrize("name", ["lognormal_positive", "gamma_positive"])
def test_several_variables_have_the_mcv_and_the_correlations(name, variant):
    grid = ["grid.covariance=[ar1]", "covariance.ar1.rho=-0.4", "grid.mcv=[0.25]", f"grid.variant=[{variant}]"]
    x, _ = drawn(f"grid.distribution=[{name}]", *grid)
    mcv, log_variance = plain_estimate(x, variant)
    assert abs(np.log(mcv / 0.25)) < 4 * np.sqrt(log_variance)
    assert np.corrcoef(x.T)[0] == pytest.approx([1, -0.4, 0.16], abs=0.012)
    assert x.min() > 0


@pytest.mark.parametrize(("cvs", "rho"), [((0.3, 0.8), -0.5), ((2.0, 1.0), 0.7), ((5.0, 5.0), 0.5)])
@pytest.mark.parametrize("family", [PositiveGamma(), PositiveLognormal()])
def test_the_covariance_is_exact_by_integration(family, cvs, rho):
    mean = np.array([2.0, 5.0])
    covariance = np.array([[1, rho], [rho, 1]]) * np.outer(mean * cvs, mean * cvs)
    law, axis = family.law_of(Population(mean, covariance)), np.linspace(-11, 13, 301)
    z = np.stack(np.meshgrid(axis, axis), axis=-1)
    centred = law.from_normal(z.reshape(-1, 2)).reshape(z.shape) - mean
    products = centred[..., None] * centred[..., None, :] * stats.norm.pdf(z).prod(axis=-1)[..., None, None]
    assert integrate.trapezoid(integrate.trapezoid(products, axis, axis=0), axis, axis=0) == pytest.approx(covariance)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["grid.mean=[axis]"], "a positive mean in every variable"),
        (["grid.covariance=[ar1]", "covariance.ar1.rho=-0.8", "grid.mcv=[0.5]"], "cannot have these correlations"),
        (["grid.mcv=[20]"], "range is from 0 to 10"),
    ],
)
@pytest.mark.parametrize("name", ["lognormal_positive", "gamma_positive"])
def test_what_positive_data_cannot_be_is_refused_before_the_run(cli, name, overrides, message):
    assert message in cli("run", f"grid.distribution=[{name}]", *overrides, status=2).err


def test_bartletts_test_on_logarithms_is_exact_on_lognormal_data():
    def on_logs(groups, contrast, rng):
        first, second = (np.log(x).var(ddof=1) for x in groups)
        return stats.chi2.sf(29 * np.log((first + second) ** 2 / (4 * first * second)) / (1 + 1 / 58), 1)

    grid = ["grid.distribution=[lognormal_positive]", "grid.d=[1]", "grid.mcv=[0.1,0.7]", "grid.scale=[[1,9]]"]
    summary = mcvsim.run_study(overrides=[*SMALL, *grid, "methods=[]", "replications=4000"], methods=[on_logs])
    assert summary["failures"].tolist() == [0, 0]
    assert all(within_chance(percent / 100, 0.05, 4000) for percent in summary["percent"])


def test_the_bulk_of_positive_data_is_that_of_their_own_shape():
    overrides = ["grid.distribution=[gamma_positive]", "grid.d=[1]", "grid.mcv=[0.5]"]
    shifted = ["grid.distribution=[gamma]", "distribution.gamma.shape=4", *overrides[1:]]  # the same law
    assert scenario_of(*overrides).bulk_mcv("vn") == pytest.approx(scenario_of(*shifted).bulk_mcv("vn"), rel=1e-6)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, 0), (0, -1), (1.5, 4), (-2, 7), (3, 21), (2, 5.2), (5, 60)])
def test_moments_are_met(skewness, kurtosis):
    law = Fleishman(skewness, kurtosis)
    found = [stats.norm.expect(lambda z, power=power: law.from_normal(z) ** power) for power in (1, 2, 3, 4)]
    assert found == pytest.approx([0, 1, skewness, kurtosis + 3], abs=1e-6)


def test_the_cubic_is_that_of_fleishmans_table():
    assert coefficients(1.75, 3.75) == pytest.approx((0.92966, 0.39950, -0.03647), abs=1e-5)
    assert coefficients(0, 0) == pytest.approx((1, 0, 0), abs=1e-9)


def test_a_pair_out_of_reach_is_refused_with_a_bound_that_works(cli):
    with pytest.raises(InputError, match="must lie from -1.15 to 101.38, not -1.5"):
        Fleishman(0, -1.5)
    study = ["run", *SMALL, "grid.distribution=[moments]", "distribution.moments.skewness=2"]
    assert "must lie from 5.16 to" in cli(*study, status=2).err
    cli(*study, "distribution.moments.kurtosis=5.16")


FAMILIES = [
    name
    for name, family in vars(stats).items()
    if isinstance(family, stats.rv_continuous) and family.numargs == 1 and family.a >= 0
]
WITHOUT_A_CV = {"alpha", "foldcauchy", "ksone", "kstwo"}  # no variance, or whole shapes alone


@pytest.mark.slow
@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_of_scipy_is_solved_or_refused(name):
    if name in WITHOUT_A_CV:
        with pytest.raises(mcvsim.InputError, match="does not follow from its shape"):
            ScipyFamily(family=name)
        return
    family = ScipyFamily(family=name)
    least, most = family.cv_range
    cv = least + 0.3 * (min(most, 1.5) - least)
    values = family.independent(50_000, np.array([cv]), np.random.default_rng(1))
    assert (values.mean(), values.std()) == pytest.approx((1, cv), rel=0.1)


@pytest.mark.parametrize("cv", [2, 6])
def test_a_family_reaches_the_cvs_near_the_end_of_its_variance(cv):
    """The CV of a Pareto variable of shape b is 1/√(b(b − 2))."""
    shape = 1 + (1 + cv**-2) ** 0.5
    keys = ["grid.distribution=[weibull]", "distribution.weibull.family=pareto", "grid.d=[1]", "grid.k=[1]"]
    (x,) = mcvsim.draw_groups(overrides=[*keys, f"grid.mcv=[{cv}]", "grid.sizes=[20000]"])
    assert 1 / np.log(x / x.min()).mean() == pytest.approx(shape, rel=0.03)
