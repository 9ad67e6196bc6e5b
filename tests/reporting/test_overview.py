"""A study too large to read cell by cell."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.reporting.page import sections
from tests.support import SMALL

RUN = ["run", *SMALL, "methods=[asy]", "estimators=[classical]", "grid.d=[1,2,3]", "grid.sizes=[10,15,20,25,30]"]


@pytest.mark.slow
def test_averages_worst_cells_and_the_searchable_table_agree_with_the_summary(cli, monkeypatch):
    assert "Study: sizes and powers" in cli(*RUN, "grid.mcv=[0.3,[0.3,0.5]]", "output=out").out
    monkeypatch.setattr(sections, "LONGEST_TABLE", 25)
    printed = cli(*RUN, "grid.mcv=[0.3,[0.3,0.5]]", "report=true", "output=out").out
    assert "Study: sizes and powers" not in printed
    summary, estimates = pd.read_csv("out/summary.csv"), pd.read_csv("out/estimates.csv").query("parameter == 'C'")
    averaged, row = summary.query("d == 2"), pd.read_csv("out/tables/custom_averages.csv").iloc[1]
    means = [
        averaged.query(f"kind == '{k}' and parameter == '{p}'")["percent"].mean()
        for k in ("size", "power")
        for p in "CB"
    ]
    assert row.tolist() == ["d", "2", *(pytest.approx(mean, abs=0.051) for mean in means)]
    worst = pd.read_csv("out/tables/custom_worst.csv")["%"]
    assert worst.tolist() == summary.query("kind == 'size'")["percent"].nlargest(8).tolist()
    averaged, row = (
        estimates.query("d == 1 and (group == 1 or truth > 0.4)"),
        pd.read_csv("out/tables/custom_estimates_averages.csv").iloc[0],
    )
    assert row.tolist()[2:] == pytest.approx(
        [averaged.eval("100 * bias / truth").mean(), averaged["coverage"].mean()], abs=0.051
    )
    assert pd.read_csv("out/tables/custom_estimates_worst.csv")["%"].iloc[0] == estimates["coverage"].min()
    assert "querySelectorAll" in Path("out/report.html").read_text("utf-8")
    data = re.search(r'type="application/json">(.*?)</script>', Path("out/report.html").read_text("utf-8"))[1]
    columns = {column["name"]: column for column in json.loads(data)}
    assert columns["%"]["values"] == summary["percent"].tolist()
    assert [columns["kind"]["levels"][code] for code in columns["kind"]["values"]] == summary["kind"].tolist()
