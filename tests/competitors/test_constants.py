import pytest

from mcvsim.competitors.constants import mcd_constants, s_constants, small_sample_factor
from mcvsim.competitors.scatter import mcd_size
from mcvsim.generators.distributions import Normal, PowerExponential, StudentT

# From an independent implementation. κ, c0, q1, c1; τ, σ1, σ2, A of the MCD; c, τ, σ1, σ2, A of the S-estimator.
CONSTANTS = {
    (Normal(), 2): "0 1.85908 7.37776 1.10447 1.14483 1.57856 -.08771 .76735 4.42744 1.09674 1.17673 -.12886 .55615",
    (Normal(), 3): "0 1.60918 9.34840 1.07848 1.11164 1.36092 .03235 .68855 5.52807 1.05110 1.08194 -.03766 .53155",
    (Normal(), 4): "0 1.48642 11.14329 1.06447 1.09502 1.27290 .04616 .64799 6.44261 1.03350 1.04949 -.01639 .52065",
    (Normal(), 5): "0 1.41207 12.83250 1.05553 1.08481 1.22480 .04480 .62360 7.24227 1.02456 1.03427 -.00880 .51493",
    (PowerExponential(2), 5): (
        "-.13157 1.26436 10.10116 1.03305 1.24021 1.25621 -.18582 .58165 7.31280 1.09183 .94157 -.15174 .43285"
    ),
    (PowerExponential(0.5), 5): (
        ".33333 1.71355 17.48169 1.10248 .98336 1.38415 .46567 .80849 7.06410 .89038 1.21030 .32860 .68730"
    ),
    (StudentT(5), 5): "2 2.03987 21.43915 1.20879 .87480 1.48489 .64241 .90305 6.72654 .76167 1.28245 .63739 .80057",
}


@pytest.mark.parametrize(("model", "d"), CONSTANTS)
def test_constants_match_the_independent_values(model, d):
    law = model.radial(d)
    mcd, s = mcd_constants(law), s_constants(law)
    variances = [[e.tau, e.sigma1, e.sigma2, e.a] for e in (mcd.efficiency, s.efficiency)]
    ours = [law.kurtosis, mcd.raw_consistency, mcd.cutoff, mcd.consistency, *variances[0], s.cutoff**0.5, *variances[1]]
    assert ours == pytest.approx([float(value) for value in CONSTANTS[model, d].split()], abs=1e-5)


def test_the_univariate_normal_biweight_has_its_textbook_constant():
    assert s_constants(Normal().radial(1)).cutoff ** 0.5 == pytest.approx(2.937, abs=1e-3)


def test_small_sample_factor_and_subset_size_are_those_of_robustbase():
    factors = [small_sample_factor(*shape) for shape in ((20, 5), (50, 5), (48, 2), (147, 4))]
    assert factors == pytest.approx([1.35614, 1.12746, 1.06579, 1.03872], abs=1e-5)
    assert [mcd_size(n, 5) for n in (20, 35, 50)] == [16, 27, 39]
