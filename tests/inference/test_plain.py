"""The fast test is held to the paper's formulas as they stand."""

import ast
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcvsim
from mcvsim.inference import plain
from tests.support import within_chance

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")


def test_it_fits_a_page_and_imports_nothing_of_ours():
    source = Path(plain.__file__).read_text("utf-8")
    imports = [ast.unparse(node) for node in ast.walk(ast.parse(source)) if type(node) in (ast.Import, ast.ImportFrom)]
    assert imports == ["from collections.abc import Sequence", "import numpy as np"]
    assert len(source.splitlines()) < 100


def test_the_matrix_d_has_the_entries_that_the_paper_lists():
    x, d = np.array([2.0, -3, 5]), 3
    for a, r, s in product(range(d), repeat=3):
        entry = -x[r] * (s == a != r) - 2 * x[s] * (s == r == a) - x[a] * (r == s != a)
        assert plain.tilde_D(x)[a * d + r, s] == entry


@settings(max_examples=40, deadline=None, derandomize=True)
@given(d=st.integers(1, 6), k=st.integers(2, 5), mean=st.floats(0.5, 50), seed=st.integers(0, 2**32))
def test_influence_values_give_the_papers_variance_and_statistic(d, k, mean, seed):
    rng = np.random.default_rng(seed)
    mixing = np.eye(d) + 0.2 * rng.random((d, d))
    groups = [mean + rng.gamma(2, size=(n, d)) @ mixing for n in rng.integers(d + 6, 60, k)]
    contrast = rng.normal(size=(rng.integers(1, k + 1), k))
    contrast -= contrast.mean(axis=1, keepdims=True)
    n = sum(map(len, groups))
    values, variances = plain.estimates(groups[0], n)
    statistics = plain.wald_statistics(groups, contrast)
    for i, parameter in enumerate("CB"):
        fast = mcvsim.estimate(groups[0], parameter=parameter)
        assert (fast.estimate, n * fast.standard_error**2) == pytest.approx((values[i], variances[i]), rel=1e-9)
        result = mcvsim.wald_test(groups, contrast, parameter=parameter, n_resamples=1, rng=0)
        assert result.statistic == pytest.approx(statistics[i], rel=1e-9)


def test_both_p_values_are_those_of_all_permutations():
    x = np.array([9.1, 10.4, 9.7, 10.2, 7.0, 12.9, 10.8, 8.1, 11.5])[:, None]
    contrast = np.array([[1.0, -1]])
    splits = [[x[list(rows)], np.delete(x, rows, axis=0)] for rows in combinations(range(9), 4)]
    statistics = np.array([plain.wald_statistics(groups, contrast) for groups in splits])
    exact = (statistics >= statistics[0]).mean(axis=0)
    _, pvalues, _ = plain.permutation_test(splits[0], contrast, 1999, np.random.default_rng(1))
    for i, parameter in enumerate("CB"):
        assert within_chance(pvalues[i], exact[i], 1999)
        assert within_chance(mcvsim.wald_test(splits[0], parameter=parameter, rng=1).pvalue, exact[i], 9999)


def test_the_least_p_value_counts_the_data_and_a_constant_group_is_extreme():
    groups = [np.linspace(9.99, 10.01, 15)[:, None], np.linspace(5, 15, 15)[:, None]]
    contrast = np.array([[1.0, -1]])
    assert plain.permutation_test(groups, contrast, 19, np.random.default_rng(0))[1].tolist() == [0.05, 0.05]
    assert np.isposinf(plain.wald_statistics([np.full((7, 1), 4.1), groups[1]], contrast)).all()
    # Of the 35 ways to draw 3 of these 7 values, 4 + 1 leave one of the groups constant.
    tied = [np.array([[4.0], [4], [5]]), np.array([[4.0], [4], [6], [7]])]
    assert within_chance(plain.permutation_test(tied, contrast, 700, np.random.default_rng(0))[2] / 700, 5 / 35, 700)


def test_on_data_in_a_factorial_layout_and_any_unit():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame(list(product("ab", "xyz")) * 12, columns=["f", "g"])
    frame[["y1", "y2"]] = rng.normal(10, 1, (72, 2)) * [1e90, 1e70]
    tests = mcvsim.analyze(frame, ["y1", "y2"], ["f", "g"], methods=["per", "per_plain"], n_resamples=19).tests
    statistics = tests.pivot(index=["effect", "parameter"], columns="method", values="statistic")
    assert len(statistics) == 6
    assert statistics["per_plain"].to_numpy() == pytest.approx(statistics["per"].to_numpy(), rel=1e-9)


def test_it_refuses_data_on_which_the_formula_loses_its_digits():
    frame = pd.DataFrame(np.random.default_rng(0).normal(1e8, 1, (10, 2)), columns=["a", "b"])
    with pytest.raises(mcvsim.InputError, match="loses its digits"):
        mcvsim.analyze(frame, groups=["a", "b"], methods=["per_plain"], n_resamples=19)


@pytest.mark.slow
def test_the_same_rates_in_a_factorial_study(cli):
    grid = ["grid.k=[[2,2]]", "grid.d=[2]", "grid.sizes=[12]", "grid.mcv=[[0.3,0.3,0.5,0.5]]", "null_mcv=false"]
    cli("run", "methods=[per,per_plain]", *grid, "replications=200", "resamples=19", "report=false", "output=out")
    pairs = pd.read_csv("out/paired.csv")
    assert len(pairs) >= 6
    assert (pairs["difference"].abs() < 3.5 * pairs["mcse"]).all()
    assert pd.read_csv("out/summary.csv").query("hypothesis == 'A'")["percent"].min() > 25
