from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcvsim.competitors.robust_workspace import search_workspace
from mcvsim.competitors.scatter import biweight_s, classical, mcd_size, raw_mcd, reweighted_mcd
from mcvsim.generators.distributions import Normal, StudentT
from tests.support import DATA, normal_groups

SEED = np.ones(1, np.uint64)
both_estimators = pytest.mark.parametrize("estimator", [reweighted_mcd, biweight_s])


def fit(estimator, x, model=None):
    return estimator(x[None], (model or Normal()).radial(x.shape[1]), 100, SEED)


@pytest.mark.parametrize("expected", pd.read_csv(DATA / "robust_reference.csv").to_dict("records"))
def test_fits_match_robustbase_and_rrcov(expected):
    cells = pd.read_csv(DATA / "robust_samples.csv").query(f"sample == {expected['sample']}")
    x, h = cells.pivot(index="row", columns="variable", values="value").to_numpy(), expected["h"]
    assert mcd_size(*x.shape) == h
    log_det = np.linalg.slogdet(raw_mcd(x[None], 5000, SEED).scatter[0] * h / (h - 1))[1]
    assert log_det == pytest.approx(expected["mcd_log_det"], abs=1e-9)
    assert fit(biweight_s, x).mcv()[0] == pytest.approx(expected["s_mcv"], rel=1e-6)


@pytest.mark.parametrize("d", [1, 2])
def test_mcd_finds_the_best_of_all_subsets_despite_ties(d):
    x = normal_groups([9], d, seed=3)[0][[*range(9), 0, 1, 1, 2]]
    volumes = [
        np.linalg.det(np.atleast_2d(np.cov(rows, rowvar=False, ddof=0))) for rows in combinations(x, mcd_size(13, d))
    ]
    assert np.linalg.det(raw_mcd(x[None], 200, SEED).scatter[0]) == pytest.approx(min(volumes))


@given(st.integers(3, 70), st.data())
def test_the_network_selects_the_right_rank(n, data):
    rank, values = data.draw(st.integers(0, n - 1)), list(data.draw(st.permutations(range(n))))
    for i, j in search_workspace(n, 1, rank).network:
        values[i], values[j] = sorted((values[i], values[j]))
    assert values[rank] == rank


@both_estimators
@given(seed=st.integers(0, 999), unit=st.sampled_from([1e-8, 1, 1e8]))
def test_affine_equivariance(estimator, seed, unit):
    x, mixing, (shift,) = normal_groups([40, 3, 1], 3, seed, mean=0)
    mixing, shift = unit * (mixing + 4 * np.eye(3)), 100 * unit * shift
    before, after = fit(estimator, x), fit(estimator, x @ mixing + shift)
    assert after.location[0] == pytest.approx(before.location[0] @ mixing + shift, abs=1e-6 * unit)
    assert after.scatter[0] == pytest.approx(mixing.T @ before.scatter[0] @ mixing, abs=1e-5 * unit**2)


@both_estimators
@pytest.mark.parametrize("distance", [30, 1e4, 1e9])
def test_a_fifth_of_outliers_is_resisted(estimator, distance):
    (x,) = normal_groups([100], 3)
    clean = classical(x[None, 20:])
    x[:20] += distance * np.array([1, -1, 0.5])
    robust = fit(estimator, x)
    assert np.abs(robust.location - clean.location).max() < 0.2
    assert np.linalg.eigvalsh(robust.scatter[0]).max() < 8
    assert np.linalg.eigvalsh(np.cov(x.T)).max() > 300


@both_estimators
@pytest.mark.parametrize("model", [Normal(), StudentT(5)])
def test_the_scatter_is_consistent_for_the_covariance(estimator, model):
    x = model(6000, 3, np.random.default_rng(0))
    assert np.trace(fit(estimator, x, model).scatter[0]) / 3 == pytest.approx(1, abs=0.05)


@both_estimators
def test_an_exact_fit_has_no_scatter(estimator):
    (x,) = normal_groups([40], 2)
    x[:36, 1] = 2 * x[:36, 0]
    assert np.isnan(fit(estimator, x).scatter).all()
