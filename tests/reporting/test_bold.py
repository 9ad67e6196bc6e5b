import pandas as pd
import pytest

from mcvsim.paper.published import published
from mcvsim.reporting.measures.bold import band, mark


def test_the_rule_gives_all_published_marks_but_six():
    paper = published().rename(columns={"bold": "printed"})
    support = paper.query("table == 'table3'").assign(table="table4", printed=-1)
    support = support[support["mcv"].str.split().str[0].isin(["0.1", "1"])]
    cells = pd.concat([paper, support], ignore_index=True).assign(valid=1000, rule="binomial", alpha=0.05)
    cells = mark(cells.assign(rejections=(10 * cells["percent"]).round())).query("printed >= 0")
    differing = cells[cells["bold"] != cells["printed"]]
    assert len(cells) - len(differing) == 1434
    assert set(differing["table"] + differing["method"] + differing["mcv"].str[:5]) == {"table4asy0.5 1"}
    assert (cells.query("kind == 'power'")["match"] >= 0).all()


@pytest.mark.parametrize(
    ("rule", "alpha", "replications", "limits"),
    [
        ("binomial", 0.05, 1000, (36, 64)),
        ("binomial", 0.01, 10_000, (80, 120)),
        ("binomial", 0.05, 10, (0, 2)),
        ("bradley", 0.05, 1000, (25, 75)),
        ("bradley_stringent", 0.05, 1000, (45, 55)),
    ],
)
def test_bands(rule, alpha, replications, limits):
    assert band(rule, alpha, replications) == limits


@pytest.mark.parametrize(("rule", "most"), [("binomial", 64), ("bradley", 75), ("bradley_stringent", 55)])
def test_as_many_misses_are_bold_as_rejections_are(rule, most):
    counts = pd.DataFrame({"rejections": [most, most + 1]}).assign(valid=1000, alpha=0.05, rule=rule)
    assert mark(counts)["bold"].tolist() == mark(counts.assign(kind="size"))["bold"].tolist() == [0, 1]
