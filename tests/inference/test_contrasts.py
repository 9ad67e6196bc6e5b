from functools import reduce

import numpy as np
import pytest

from mcvsim.inference.testing.contrasts import comparisons, crossed, effects, factor_terms


def projection(matrix):
    return np.linalg.pinv(matrix) @ matrix


def test_crossed_effects_are_the_kronecker_products():
    levels, hypotheses = (2, 3, 4), crossed((2, 3, 4))
    assert [h.name for h in hypotheses] == ["A", "B", "C", "A:B", "A:C", "B:C", "A:B:C"]
    for hypothesis in hypotheses:
        parts = [
            np.eye(n) - 1 / n if f in hypothesis.name else np.ones((1, n)) for f, n in zip("ABC", levels, strict=True)
        ]
        assert projection(hypothesis.basis) == pytest.approx(projection(reduce(np.kron, parts)), abs=1e-9)


def test_a_nested_factor_is_compared_within_its_parent():
    outer, inner = effects([factor_terms(["site", "lab"], [(0, 0), (0, 1), (1, 2), (1, 3), (1, 4)])])
    assert (outer.name, inner.name) == ("site", "lab(site)")
    assert projection(outer.basis) == pytest.approx(projection(np.array([[3, 3, -2, -2, -2]])))
    within = np.array([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, 0, 1, -1]])
    assert projection(inner.basis) == pytest.approx(projection(within))


def test_comparisons_are_labelled():
    assert comparisons("dunnett", "abc", control=1)[0] == ["a - b", "c - b"]
    assert comparisons("dunnett", "abc", control=1)[1].tolist() == [[1, -1, 0], [0, -1, 1]]
    assert comparisons([[-0.5, -0.5, 1]], "abc")[0] == ["c - 0.5*a - 0.5*b"]
