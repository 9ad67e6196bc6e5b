"""A user's test of ln C, whose null hypothesis in a factorial layout is not that of C."""

import json
from pathlib import Path

import pandas as pd
import pytest

from tests.support import DATA, SMALL, write

# Multiplicative, and so without an interaction of ln C; and additive, without one of C.
FACTORIAL = ["grid.k=[[2,2]]", "grid.d=[1]", "grid.mcv=[[0.1,0.2,0.2,0.4],[0.1,0.2,0.3,0.4]]"]
STUDY = [*SMALL, "--config-dir", "conf", "methods=[mine]", "output=out"]


@pytest.fixture(autouse=True)
def own_code():
    source = """
import numpy as np

def anova_type(log_mcv, variance, contrast):
    projection = np.linalg.pinv(contrast) @ contrast
    return np.einsum("ri,ij,rj->r", log_mcv, projection, log_mcv) / (variance @ np.diag(projection))

def pvalue(groups, contrast, rng):
    return rng.random()

class OnePass:
    def pvalues(self, groups, contrasts, rng):
        return {(name, "logC"): rng.random() for name in contrasts}
"""
    write("own.py", source)
    write("conf/method/mine.yaml", "statistic: own.anova_type\n")
    write("conf/method/logs.yaml", "like: mine\nparameter: logC\n")


def interaction_kinds():
    return pd.read_csv("out/summary.csv").query("hypothesis == 'A:B'")["kind"].tolist()


@pytest.mark.parametrize("code", ["statistic:own.anova_type", "_target_:own.pvalue", "_target_:own.OnePass"])
@pytest.mark.parametrize("shown", ["[C]", "[C,B]", "[logC]"])
def test_its_sizes_are_those_of_the_logarithms(cli, code, shown):
    own = ["methods=[own]", f"method.own={{{code},parameter:logC}}"]
    printed = cli("run", *STUDY, *FACTORIAL, *own, f"parameters={shown}")
    assert interaction_kinds() == ["size", "power"]
    assert set(pd.read_csv("out/summary.csv")["parameter"]) == {"logC"}
    assert "Warning" not in printed.err


def test_a_statistic_of_logarithms_is_asked_for_its_parameter_where_that_matters(cli):
    assert "Write method.mine.parameter=logC" in cli("run", *STUDY, *FACTORIAL).err
    assert "Warning" not in cli("run", *STUDY, *FACTORIAL, "method.mine.parameter=C").err
    assert interaction_kinds() == ["power", "size"]
    assert "Warning" not in cli("run", *STUDY, "grid.mcv=[0.3,[0.3,0.5]]").err


def test_it_stands_beside_tests_of_c_and_b_in_a_report(cli):
    grid = ["grid.sizes=[10,20,30]", "grid.distribution=[normal,t5]", "grid.mcv=[0.3,[0.3,0.5]]"]
    cli("run", *STUDY, *grid, "methods=[asy,logs]", "report=true")
    assert {"custom_size.png", "custom_size_B.png", "custom_size_logC.png"} <= {
        path.name for path in Path("out/figures").iterdir()
    }
    assert "logC" in cli("replay", "out", "--scenario", "1", "--replication", "0").out


def test_on_data_and_in_a_power(cli):
    flags = ["test", DATA / "two_way.csv", "--response", "y1", "--factor", "dose", "site", "--config-dir", "conf"]
    assert "logarithmic CV of y1" in cli(*flags, "--method", "logs", "--resamples", "99").out
    tests = json.loads(cli(*flags, "--method", "logs", "asy", "--resamples", "99", "--format", "json").out)["tests"]
    assert {(test["method"], test["parameter"]) for test in tests} == {("logs", "logC"), ("asy", "C"), ("asy", "B")}
    design = ["--mcv", "0.1", "0.2", "--sizes", "9", "--replications", "9", "--resamples", "39", "--n-jobs", "1"]
    assert "for ln C" in cli("power", *design, "--config-dir", "conf", "--method", "logs").out


def test_an_estimator_cannot_be_of_the_logarithm(cli):
    own = ["estimators=[e]", "estimator.e={_target_:numpy.std,parameter:logC}"]
    assert "Unknown parameter 'logC'" in cli("run", *STUDY, *own, status=2).err
