"""A method that was simulated is applied to data as it was simulated."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from tests.support import CASES, DATA, within_chance, write

FRAME = pd.read_csv(DATA / "one_way.csv")
GROUPS = [rows.to_numpy() for _, rows in FRAME.groupby("lab")["y1"]]
ONE_WAY = [DATA / "one_way.csv", "--response", "y1", "--factor", "lab", "--config-dir", "conf"]
PAIRED = [CASES / "wide_paired.csv", "--groups", "method1", "method2", "--paired", "--config-dir", "conf"]
MICE = [CASES / "cells_within_mice.csv", "--response", "diameter", "--factor", "strain", "--subject", "mouse"]
CODE = """
import numpy as np
from scipy import stats

def halves(groups, contrast, rng, n=9):
    print("chatter")
    return stats.levene(*[x[:n, 0] / x.mean() for x in groups]).pvalue

def gap(log_mcv):
    return np.ptp(log_mcv, axis=1)

def broken(groups, contrast, rng):
    return np.reshape(groups[0], (7, 7, 7))

def broken_statistic(log_mcv):
    return log_mcv.no_such_thing

def too_large(groups, contrast, rng):
    return 1.5
"""


@pytest.fixture(autouse=True)
def configs():
    write("my_tests.py", CODE)
    for name in ("halves", "broken", "too_large"):
        write(f"conf/method/{name}.yaml", f"_target_: my_tests.{name}")
    for name in ("gap", "broken_statistic"):
        write(f"conf/method/{name}.yaml", f"statistic: my_tests.{name}")


def test_a_function_gets_its_settings_and_the_rows_in_the_order_of_the_file(cli):
    write("conf/method/halves.yaml", "_target_: my_tests.halves\nn: ${resamples}")
    printed = cli("test", *ONE_WAY, "--method", "halves", "--resamples", "11", "--format", "json").out
    (test,) = json.loads(printed)["tests"]
    assert test["pvalue"] == pytest.approx(stats.levene(*[x[:11] / x.mean() for x in GROUPS]).pvalue)
    text = cli("test", *ONE_WAY, "--method", "halves", "--resamples", "11").out
    assert f"(halves: p = {test['pvalue']:.4f})" in text
    assert "halves is your own method" in text


def test_a_statistic_from_a_config_or_from_python():
    def gap(log_mcv):
        return np.ptp(log_mcv, axis=1)

    by_config = mcvsim.analyze(FRAME, "y1", "lab", methods="gap", config_dir="conf", rng=1).tests
    pd.testing.assert_frame_equal(mcvsim.analyze(FRAME, "y1", "lab", methods=[gap], rng=1).tests, by_config)
    (test,) = by_config.itertuples()
    assert test.statistic == pytest.approx(np.ptp([np.log(stats.variation(x)) for x in GROUPS]))
    assert within_chance(test.pvalue, mcvsim.resampling_test(GROUPS, gap, rng=2).pvalue, 9999, 9999)
    assert test.mcse == pytest.approx(np.sqrt(test.pvalue * (1 - test.pvalue) / 9999))


def test_the_answer_follows_the_variant_parameter_and_side_of_the_config():
    write("conf/method/mine.yaml", "statistic: my_tests.gap\nvariant: vv\nparameter: B\nalternative: less")
    two = FRAME[FRAME["lab"] != "c"]
    result = mcvsim.analyze(two, ["y1", "y2"], "lab", methods="mine", config_dir="conf", n_resamples=99)
    assert result.groups.loc[0, ["variant", "parameter"]].tolist() == ["vv", "B"]
    assert "(mine, one-sided: p" in result.conclusions[0]
    with pytest.raises(mcvsim.InputError, match="only the variant vv"):
        mcvsim.analyze(two, ["y1", "y2"], "lab", methods="mine", config_dir="conf", variants=["rr"])


@pytest.mark.parametrize(
    ("method", "said"),
    [
        ("broken", "my_tests.py, line 13). ValueError: cannot reshape"),
        ("broken_statistic", "my_tests.py, line 16). AttributeError"),
        ("too_large", "Invalid p-value 1.5"),
        ("halfs", "Did you mean 'halves'?"),
    ],
)
def test_an_error_is_one_message(cli, method, said):
    (message,) = cli("test", *ONE_WAY, "--method", method, status=2).err.splitlines()
    assert said in message


def test_a_method_that_knows_no_subjects_is_refused(cli):
    assert "these are paired" in cli("test", *PAIRED, "--method", "halves", status=2).err
    for method in ("halves", "gap"):
        refusal = cli("test", *MICE, "--spread", "total", "--config-dir", "conf", "--method", method, status=2).err
        assert "these belong to subjects" in refusal
    write("conf/method/halves.yaml", "_target_: my_tests.halves\npaired: true")
    for method in ("halves", "gap"):
        assert f"({method}, paired: p" in cli("test", *PAIRED, "--method", method).out


def test_power_says_that_such_a_method_would_be_refused(cli):
    design = ["--mcv", "0.1", "0.2", "--sizes", "12", "--replications", "20", "--n-jobs", "1", "--format", "json"]
    power = ["power", *design, "--config-dir", "conf", "--method", "halves"]
    assert json.loads(cli(*power).out)["warnings"] == []
    assert "refuses it on such data" in json.loads(cli(*power, "--correlation", "0.5").out)["warnings"][0]


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
def test_a_methods_own_resamples_hold_on_data():
    write("conf/method/brief.yaml", "like: per\nresamples: 19")
    frame = pd.DataFrame({"a": np.linspace(9.99, 10.01, 20), "b": np.linspace(5, 15, 20)})
    tests = mcvsim.analyze(frame, groups=["a", "b"], methods=["brief"], config_dir="conf", n_resamples=999).tests
    assert tests["pvalue"].tolist() == [1 / 20] * 2
