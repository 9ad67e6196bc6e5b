import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from tests.support import SMALL, chunks, write, write_method


def test_a_methods_own_resamples_can_be_an_axis(cli):
    write("mine.py", "def gap(log_mcv):\n    return abs(log_mcv[:, 0] - log_mcv[:, 1])")
    own = ["method.gap.statistic=mine.gap", "method.gap.resamples=24"]
    printed = cli("run", *SMALL, *own, "methods=[per,boot,gap]", "axes.method.per.resamples=[9,99]", "output=out").out
    found = mcvsim.load_pvalues("out")
    for chosen, count in (
        ("resamples == 9", 9),
        ("resamples == 99", 99),
        ("method == 'boot'", 39),
        ("method == 'gap'", 24),
    ):
        reached = found.query(chosen)["pvalue"] * (count + 1)
        assert np.allclose(reached, reached.round())
        assert np.gcd.reduce(reached.round().astype(int)) == 1
    assert "With 9 resamples per cannot reject" in printed
    cli("report", "out")
    assert "40 replications, 9 or 24 or 39 or 99 resamples" in Path("out/report.html").read_text("utf-8")
    cli("run", *SMALL, "methods=[per]", "resamples=99", "output=alike")
    assert mcvsim.load_pvalues("alike")["pvalue"].tolist() == found.query("resamples == 99")["pvalue"].tolist()
    assert "method.per.resamples must be a whole number" in cli("run", "method.per.resamples=0", status=2).err


def test_a_function_of_pvalues_gets_resamples_as_a_setting(cli):
    write_method(
        Path(), "own", "def test(groups, contrast, rng, resamples):\n    return 1 / resamples", "resamples: 50"
    )
    cli("run", "--config-dir", "conf", *SMALL, "methods=[own]", "output=out")
    assert set(mcvsim.load_pvalues("out")["pvalue"]) == {0.02}


def test_a_parameter_that_is_left_out_appears_nowhere_and_costs_no_rerun(cli):
    study = ["run", *SMALL, "estimators=[jackknife]", "grid.mcv=[0.3,[0.3,0.5]]", "output=out"]
    cli(*study)
    both, stored = pd.read_csv("out/summary.csv"), chunks("out")
    printed = cli(*study, "parameters=[C]", "report=true").out + cli("replay", "out").out
    assert chunks("out") == stored
    assert pd.read_csv("out/summary.csv").equals(both.query("parameter == 'C'").reset_index(drop=True))
    files = [path for path in Path("out").rglob("*") if path.suffix in (".csv", ".md", ".tex", ".html")]
    texts = [printed, *(re.sub(r"base64,[^\"]*", "", path.read_text("utf-8")) for path in files)]
    assert [text for text in texts if re.search(r"\bB\b", text)] == []
    assert set(mcvsim.load_pvalues("out")["parameter"]) == set(mcvsim.load_estimates("out")["parameter"]) == {"C"}
    only_b = ["run", "methods=[feltz_miller]", "grid.d=[1]", "parameters=[B]"]
    assert "about C alone, which `parameters` leaves out" in cli(*only_b, status=2).err


ONE_SIDED = """
def plain(groups, contrast, rng):
    return 0.5

def asking(groups, contrast, rng, alternative):
    return {"greater": 0.1, "less": 0.2, "larger": 0.3}[alternative]

def gap(log_mcv):
    return log_mcv[:, 0] - log_mcv[:, 1]
"""


@pytest.mark.parametrize(
    ("settings", "kinds", "pvalue"),
    [
        ("_target_:mine.plain,alternative:greater", "size size power", 0.5),
        ("_target_:mine.asking,alternative:less", "size power size", 0.2),
        ("_target_:mine.plain,alternative:greater,parameter:B", "size power size", 0.5),
        ("_target_:mine.asking,alternative:larger", "size power power", 0.3),
        ("statistic:mine.gap,alternative:greater", "size size power", None),
    ],
)
def test_a_users_test_states_its_side(cli, settings, kinds, pvalue):
    write("mine.py", ONE_SIDED)
    grid = "grid.mcv=[0.3,[0.3,0.5],[0.5,0.3]]"
    printed = cli("run", *SMALL, grid, "methods=[own]", f"method.own={{{settings}}}", "output=out").out
    assert " ".join(pd.read_csv("out/summary.csv")["kind"]) == kinds
    assert ("inside a one-sided null" in printed) == (kinds.count("size") == 2)
    assert pvalue is None or set(mcvsim.load_pvalues("out")["pvalue"]) == {pvalue}
