import numpy as np
from numba import njit

from mcvsim.compiled.elementary import exponential, log_ratio
from mcvsim.compiled.lanes import table


@njit
def _apply(top, bottom, exponents, logarithms, powers):
    for i in range(len(top)):
        table(logarithms)[i] = log_ratio(table(top)[i], table(bottom)[i])
        table(powers)[i] = exponential(table(exponents)[i])


def test_the_logarithm_and_the_exponential_are_accurate_to_rounding():
    rng = np.random.default_rng(0)
    bottom, spread = np.exp(rng.uniform(-300, 300, (20_000, 8))), 10 ** rng.uniform(-9, 2.4, (20_000, 8))
    exponents = spread * rng.choice([-1, 1], spread.shape)
    top, logarithms, powers = bottom * np.exp(exponents), np.empty_like(bottom), np.empty_like(bottom)
    _apply(top, bottom, exponents, logarithms, powers)
    near = np.abs(exponents) < 0.5
    exact = np.where(near, np.log1p(np.where(near, (top - bottom) / bottom, 0)), np.log(top / bottom))
    assert np.abs(logarithms / exact - 1).max() < 1e-15
    assert np.abs(powers / np.exp(exponents) - 1).max() < 1e-15
