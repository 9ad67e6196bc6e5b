import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.reporting.cells import reader
from tests.support import SMALL, chunks, percents, verdict_on_tests

RUN = ["run", *SMALL, "grid.distribution=[t5]", "grid.sizes=[15]", "grid.mcv=[0.3,[0.3,0.5]]", "output=out"]


def power_at(null, alternative, rejections):
    limit = np.sort(null)[int(rejections)]
    share = (rejections - (null < limit).sum()) / (null == limit).sum()
    return ((alternative < limit) + share * (alternative == limit)).mean()


def test_measures_equal_a_direct_computation_from_the_pvalues(cli, monkeypatch):
    monkeypatch.setattr(reader, "_WINDOW", 170)
    cli(*RUN, "replications=600", "resamples=199", "chunk_size=250", "alpha=0.1")
    rows = mcvsim.load_pvalues("out").query("parameter == 'B'")
    null, alternative = (
        own.pivot(index="replication", columns="method", values="pvalue") for _, own in rows.groupby("mcv")
    )
    powers = pd.read_csv("out/measures.csv").query("parameter == 'B' and kind == 'power'").set_index("method")
    for method, cell in powers.iterrows():
        rate = (alternative[method] <= 0.1).mean()
        assert (cell.percent, cell.mcse) == pytest.approx((100 * rate, 100 * np.sqrt(rate * (1 - rate) / 600)))
        # The threshold lets 60 null p-values through, give or take a binomial standard error.
        fewer, adjusted, more = (
            power_at(null[method], alternative[method], 60 + side * np.sqrt(600 * 0.1 * 0.9)) for side in (-1, 0, 1)
        )
        error = np.sqrt(adjusted * (1 - adjusted) / 600 + (more - fewer) ** 2 / 4)
        assert (cell.adjusted_power, cell.adjusted_mcse) == pytest.approx((100 * adjusted, 100 * error))
        assert f"{100 * adjusted:.1f} ({100 * error:.1f})" in Path("out/tables/details/custom_adjusted.md").read_text(
            "utf-8"
        )
        assert cell.milliseconds > 0
    differences = 100 * (alternative <= 0.1).astype(int).eval("asy - per")
    (pair,) = pd.read_csv("out/paired.csv").query("parameter == 'B' and mcv == '0.3 0.5'").itertuples()
    assert (pair.difference, pair.mcse) == pytest.approx((differences.mean(), differences.sem(ddof=0)))
    row = f"B,asy,per,{differences.mean():+.1f},{differences.sem(ddof=0):.2f},"
    assert row in Path("out/tables/details/custom_paired.csv").read_text("utf-8")
    assert re.search("asy +liberal .*\n +per +holds", verdict_on_tests("out").table.text())


def test_a_power_without_its_null_is_marked_or_the_null_simulated(cli):
    assert "† No matching null scenario" in cli(*RUN, "grid.mcv=[[0.3,0.5],0.9]").out
    assert "†" in Path("out/tables/custom.md").read_text("utf-8")
    assert "†" not in cli(*RUN, "grid.mcv=[[0.3,0.5]]", "null_mcv=[0.5]").out
    assert set(pd.read_csv("out/summary.csv")["kind"]) == {"power"}


def test_measures_respect_the_bound_of_early_stopping(cli):
    cli(*RUN, "alpha=0.3", "stop_above=0.05", "output=raised")
    cli(*RUN, "alpha=0.3", "output=whole")
    assert percents("raised") == percents("whole")
    cli(*RUN, "replications=200", "stop_above=0.05")
    assert "stored only up to stop_above=0.05" in cli("report", "out", "--alpha", "0.1", status=2).err
    powers = pd.read_csv("out/measures.csv").query("kind == 'power'")
    assert powers["adjusted_power"].isna().tolist() == [False, False, True, True]


def test_another_alpha_from_stored_pvalues_equals_a_run_at_that_alpha(cli):
    cli(*RUN)
    cli("report", "out", "--alpha", "0.2", "--bold", "bradley", "--output", "again")
    cli(*RUN, "alpha=0.2", "bold=bradley", "output=fresh")
    assert Path("again/summary.csv").read_text("utf-8") == Path("fresh/summary.csv").read_text("utf-8")
    page = Path("again/report.html").read_text("utf-8")
    for text in ("40 replications, 39 resamples, α = 0.2<", "if p ≤ 0.2.", "in % at α = 0.2,", "band (10 to 30)"):
        assert text in page


@pytest.mark.parametrize("kept", [0, 3])
def test_a_partial_run_is_reported_as_such(cli, kept):
    cli(*RUN, "chunk_size=10")
    for path in chunks("out")[kept:]:
        path.unlink()
    assert "Incomplete: 40 replications were planned" in cli("report", "out").out
    assert pd.read_csv("out/summary.csv")["replications"].sum() == 20 * kept
