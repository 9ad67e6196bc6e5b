import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcvsim
from mcvsim import formulas
from mcvsim.choices import VARIANTS
from mcvsim.inference.estimation.robust import Robust
from mcvsim.inference.inputs import as_samples
from mcvsim.inference.intervals.bulk import BulkEstimate
from mcvsim.inference.intervals.results import Settings
from mcvsim.inference.resampling.resampler import Resampler, estimate_groups
from mcvsim.inference.resampling.schemes import Permutation
from tests.support import DATA, SMALL, normal_groups

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
COV_TROB = pd.read_csv(DATA / "bulk_reference.csv")


def rows_of(lab, d):
    return pd.read_csv(DATA / "one_way.csv").query("lab == @lab")[[f"y{i + 1}" for i in range(d)]].to_numpy()


def compiled_fit(x, variant="vn"):
    return estimate_groups(as_samples([x], 1), Robust(variant)).mcv[0, 0]


@pytest.mark.parametrize("row", list(COV_TROB.itertuples()), ids=lambda row: f"{row.lab}{row.d}")
def test_the_fit_is_that_of_cov_trob(row):
    x, n = rows_of(row.lab, row.d), row.n
    assert compiled_fit(x) == pytest.approx(row.vn * (n / (n - row.d)) ** 0.5, rel=1e-8)
    assert compiled_fit(x, "vv") == pytest.approx(row.vv * (n / (n - 1)) ** 0.5, rel=1e-8)


def test_the_statistic_from_the_fits_of_r():
    fits = COV_TROB.query("d == 3")
    t, weights = np.log(fits["vn"]) + np.log(fits["n"] / (fits["n"] - 3)) / 2, fits["n"] - 3
    found = mcvsim.wald_test([rows_of(lab, 3) for lab in fits["lab"]], estimator="robust", n_resamples=8)
    assert found.statistic == pytest.approx((weights * (t - np.average(t, weights=weights)) ** 2).sum(), rel=1e-7)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_fit_is_affine_equivariant(seed, d):
    rng = np.random.default_rng(seed)
    x, shift = rng.standard_t(4, (25, d)) + 4, rng.normal(size=d)
    matrix = np.linalg.qr(rng.normal(size=(d, d)))[0] * np.exp(rng.normal(size=d))
    location, scatter, _ = formulas.robust_fit(x, 1e-12)
    expected = formulas.mcv_of(location @ matrix + shift, matrix.T @ scatter @ matrix * 25 / (25 - d), "vn")
    assert compiled_fit(x @ matrix + shift) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("d", [1, 2, 5, 10])
def test_the_compiled_resamples_are_close_to_the_plain_ones(d, variant):
    samples, seeds = as_samples(normal_groups([22, 31], d)), np.array([5], np.uint64)
    fast, plain = (
        Resampler(samples, Permutation(samples), Robust(variant), seeds, plain).blocks(np.arange(1), 0, 8)
        for plain in (False, True)
    )
    assert fast == pytest.approx(plain, rel=0.01)


def test_it_estimates_c_for_normal_data_and_ignores_outliers():
    x = np.random.default_rng(0).normal(5 / 2**0.5, 1, (100_000, 2))
    assert BulkEstimate().for_groups(as_samples([x], 1), Settings()).estimate[0, 0] == pytest.approx(0.2, rel=0.01)
    x[:100] *= 1000
    assert BulkEstimate().for_groups(as_samples([x], 1), Settings()).estimate[0, 0] == pytest.approx(0.2, rel=0.01)


def test_the_analysis_names_the_rows_that_it_down_weights():
    x, y = (group[:, 0] for group in normal_groups([20, 20], 1, mean=10))
    x[6] = 99
    frame = pd.DataFrame({"y": [*x, *y], "g": np.repeat(["a", "b"], 20)})
    found = mcvsim.analyze(frame, "y", "g", methods=["per_robust"], n_resamples=199, rng=1)
    assert found.groups["downweighted"].iloc[0].startswith("6 (")
    assert found.groups["robust"].iloc[0] == pytest.approx(0.1, abs=0.03)
    assert "in the bulk" in found.conclusions[0]


def test_groups_of_equal_c_and_different_shape_are_no_null_for_it():
    grid = ["methods=[per_robust,per_jackknife]", "grid.distribution=[t5,[t5,normal]]"]
    kinds = mcvsim.run_study(overrides=[*SMALL, *grid]).query("parameter == 'C'").set_index(["method", "distribution"])
    assert kinds["kind"]["per_robust"].tolist() == ["size", "power"]
    assert kinds["kind"]["per_jackknife"].tolist() == ["size", "size"]
