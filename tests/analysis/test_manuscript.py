"""What `--format latex` hands to an author."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support import DATA

FLAG = r"-(\{\})?-[a-z]"


@pytest.fixture(autouse=True)
def files(cli):
    shutil.copy(DATA / "two_way.csv", ".")
    rng = np.random.default_rng(3)
    many = pd.DataFrame(rng.normal(50, 4, (24, 25)), columns=[f"m{j}" for j in range(25)])
    many.assign(g=np.repeat(["a", "b"], 12), run=np.arange(24) // 3).to_csv("many.csv", index=False)


@pytest.mark.parametrize(
    ("line", "statement"),
    [
        ("two_way.csv --response y1 y2 --factor dose site", "can hide a difference in a single response."),
        ("many.csv --response 'm*' --factor g --each", "15 more responses are not shown."),
        ("many.csv --response m0 --subject run --spread total", "within-laboratory CV is larger."),
        ("many.csv --response m0 --subject run --spread within", "with one SD for all subjects."),
    ],
)
def test_a_note_keeps_its_statement_and_loses_its_flag(test, line, statement):
    assert re.search(FLAG, test(line).out)
    latex = test(line, "--format", "latex").out
    assert statement in latex
    assert "given as fractions" in latex
    assert not re.search(FLAG, latex)


def test_each_factor_has_a_column_and_the_test_is_explained(test):
    latex = test("two_way.csv --response y1 --factor dose site --format latex").out
    frame = pd.read_csv("two_way.csv")
    assert "dose & site & n & mean" in latex
    rows = re.findall(r"^(\w*) & (\w+) & (\d+) & ", latex, re.M)
    counts = frame.groupby(["dose", "site"]).size()
    assert [(site, int(n)) for _, site, n in rows] == [(site, n) for (_, site), n in counts.items()]
    assert [dose for dose, *_ in rows if dose] == sorted(frame["dose"].unique())
    assert r"per\_jackknife: permutation test with jackknife estimates." in latex
