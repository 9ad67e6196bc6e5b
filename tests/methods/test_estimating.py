from types import SimpleNamespace

import numpy as np
import pytest

import mcvsim
from tests.support import SMALL

ONE_GROUP = [*SMALL, "methods=[]", "grid.k=[1]", "replications=6"]
NAN = np.nan


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (0.4, [0.4, NAN, NAN, NAN]),
        ((0.4, 0.1), [0.4, 0.1, NAN, NAN]),
        ((0.4, 0.2, 0.6), [0.4, NAN, 0.2, 0.6]),
        ({"estimate": 0.4, "lower": 0.2, "upper": 0.6}, [0.4, NAN, 0.2, 0.6]),
        (SimpleNamespace(estimate=0.4, standard_error=0.1, lower=0.2, upper=np.inf), [0.4, 0.1, 0.2, np.inf]),
        ((0.4, 0.6, 0.2), None),
        ((0.4, -0.1), None),
        ("0.4", None),
        (NAN, None),
    ],
)
def test_what_an_estimator_may_return(answer, expected):
    calls = []  # changing this keeps the function in this process

    def mine(rows):
        calls.append(rows)
        return 0.3 if len(calls) == 1 else answer

    mcvsim.run_study(overrides=ONE_GROUP, estimators=[mine], output="out")
    last = mcvsim.load_estimates("out").iloc[-1]
    assert last[["estimate", "standard_error", "lower", "upper"]].tolist() == pytest.approx(
        expected or [NAN] * 4, nan_ok=True
    )
    assert ("invalid result" in str(last["error"])) == (expected is None)
