import re
import sys
from pathlib import Path

import pandas as pd
import pytest

from tests.support import HOSTILE, SMALL, write_method


@pytest.mark.skipif(sys.platform == "win32", reason="no file can have such a name there")
def test_the_report_is_one_offline_file_in_which_names_stay_text(cli, tmp_path):
    for name in HOSTILE[:3:2]:
        write_method(tmp_path, name, "def test(groups, contrast, rng):\n    return rng.random()\n")
    grid = ["grid.mcv=[0.3,[0.3,0.5]]", "grid.d=[1,2,3,4,5]", "grid.sizes=[10,20,30]"]
    cli("run", "--config-dir", "conf", "methods=[asy,'<b>a_&%|','$x^{$']", *SMALL, *grid, "report=true", "output=out")
    page = Path("out/report.html").read_text("utf-8")
    assert "&lt;b&gt;a_&amp;%|" in page
    assert "<b>" not in page
    assert page.index("Verdict") < page.index("<table") < page.index("<img")
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert r"\textless{}b\textgreater{}a\_\&\%\textbar{}" in Path("out/tables/custom.tex").read_text("utf-8")
    assert "<b>a_&%|" in set(pd.read_csv("out/summary.csv")["method"])
    kinds = ("size", "size_B", "power", "power_B", "calibration", "nested_size", "nested_power")
    assert {path.name for path in Path("out/figures").iterdir()} == {
        f"custom_{k}.{s}" for k in kinds for s in ("png", "pdf")
    }


def test_a_table_has_the_papers_layout(cli):
    cli("run", "study=table3", "replications=2", "resamples=9", "n_jobs=1", "report=false", "output=out")
    table = pd.read_csv("out/tables/table3.csv")
    assert table.shape == (32, 14)
    assert list(table.columns[:7]) == ["distribution", "k", "d", "method", "mcv=0.1 C", "mcv=0.1 B", "mcv=0.5 C"]
    assert table.iloc[:5, :4].astype(str).agg(" ".join, axis=1).tolist() == [
        "pe2 2 5 asy", "pe2 2 5 per", "pe2 2 10 asy", "pe2 2 10 per", "pe2 4 5 asy",
    ]  # fmt: skip
