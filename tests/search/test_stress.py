"""Searches for failures that are planted, so that the right answer is known."""

from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.search.findings import is_liberal
from tests.support import chunks, within_chance, write, write_method

BRIEF = ["space.scenarios=25", "replications=1000", "n_jobs=1", "report=false"]
SIMPLE = ["space.d=[1]", "space.distribution=[normal,t5]", "space.k=[2,3]"]
# Exact, but for a size of 30% where the sizes differ threefold and the smallest is below 32.
PLANTED = """
def test(groups, contrast, rng):
    sizes = [len(x) for x in groups]
    return rng.random() / (6 if max(sizes) > 3 * min(sizes) and min(sizes) < 32 else 1)
"""


def rows(folder, role):
    return pd.read_csv(f"{folder}/stress.csv", dtype={"sizes": str, "mcv": str}).query("role == @role")


def test_a_planted_failure_is_found_measured_explained_and_handed_over(cli, tmp_path):
    write_method(tmp_path, "planted", PLANTED)
    command = ["stress", "--config-dir", "conf", "methods=[planted,asy]", "parameters=[C]", *BRIEF, *SIMPLE]
    printed = cli(*command, "output=out").out
    worst = rows("out", "worst").set_index("method")
    assert list(worst.index) == ["planted", "asy"]
    found = worst.loc["planted"]
    assert within_chance(found.percent / 100, 0.3, 1000)
    assert found.mcse == pytest.approx((found.percent * (100 - found.percent) / 1000) ** 0.5)
    assert f"planted is liberal. In the worst scenario found, its size for C is {found.percent:.1f} ±" in printed
    assert "the failure rests on unequal sizes; four times the rows cure it" in printed
    assert "A search is no proof" in printed
    simplest = rows("out", "simplest").iloc[0]
    assert (simplest.k, simplest.distribution, simplest.scale) == (2, "normal", "1 1")
    larger = rows("out", "more_rows").iloc[0]
    assert [int(n) for n in larger.sizes.split()] == [4 * int(n) for n in simplest.sizes.split()]
    other = rows("out", "other").iloc[0]
    assert (other.method, other.sizes) == ("asy", found.sizes)

    cli("run", "--config-dir", "out", "study=worst", "output=appendix", "n_jobs=1", "report=false")
    appendix = pd.read_csv("appendix/summary.csv").set_index(["method", "sizes"])["percent"]
    assert appendix["planted", found.sizes] == pytest.approx(found.percent)

    table = Path("out/stress.csv").read_text("utf-8")
    stored = chunks("out")
    for path in stored[::7]:
        path.unlink()
    cli(*command, "output=out", "chunk_size=70")
    Path("out/stress.csv").unlink()
    assert "planted is liberal" in cli("report", "out").out
    assert Path("out/stress.csv").read_text("utf-8") == table
    assert Path("out/figures/search_planted_method.png").exists()
    assert "<h1>A search for worst cases</h1>" in Path("out/report.html").read_text("utf-8")


def test_the_figure_that_is_stated_is_not_the_one_that_was_chosen():
    def exact(groups, contrast, rng):
        return rng.random()

    # The highest of 100 rates, each from the same 100 replications as the figure, would be about 11%.
    overrides = ["space.scenarios=100", "replications=100", "n_jobs=1", *SIMPLE]
    found = pd.concat([mcvsim.stress([exact], [*overrides, f"seed={seed}"]) for seed in range(4)])
    assert list(found["role"]) == ["worst"] * 4
    assert within_chance(found["percent"].mean() / 100, 0.05, 400)


def test_a_corner_without_results_is_a_finding(cli, tmp_path):
    source = "def test(groups, contrast, rng):\n    assert len(groups) < 3, 'two only'\n    return rng.random()"
    write_method(tmp_path, "two", source)
    said = cli("stress", "--config-dir", "conf", "methods=[two]", *BRIEF, *SIMPLE)
    printed = said.out
    assert "no effect" not in said.err
    assert "two was not found to be liberal" in printed
    assert "no result for 100.0% of the samples. The most frequent cause: AssertionError: two only" in printed
    assert rows("results/stress", "failing")[["k", "failures"]].to_numpy().tolist() == [[3, 1000]]


def test_each_method_gets_the_scenarios_that_it_claims(cli):
    printed = cli("stress", "methods=[feltz_miller,asy]", *BRIEF, "space.d=[1,5]", "space.k=[3]", "output=out").out
    worst = rows("out", "worst").drop_duplicates("method").set_index("method")
    assert worst.loc["feltz_miller", ["d", "distribution"]].tolist() == [1, "normal"]
    assert worst.loc["asy", "d"] == 5
    assert "It assumes normal data" in printed
    assert "left out: it takes one variable, not 5" in printed
    cli("run", "--config-dir", "out", "study=worst", "output=appendix", "replications=10", "n_jobs=1", "report=false")
    assert set(pd.read_csv("appendix/summary.csv")["table"]) == {"worst", "worst_2"}


def test_intervals_with_a_distribution_of_the_users():
    def skewed(n, d, rng):
        return rng.exponential(size=(n, d)) - 1

    def short(rows, confidence):
        cv = rows.std(ddof=1) / rows.mean()
        return cv, 0.999 * cv, 1.001 * cv

    overrides = [*BRIEF, "estimands=[group,ratio]", "space.d=[1]", "space.distribution=[skewed]", "parameters=[C]"]
    found = mcvsim.stress(None, overrides, estimators=[short, "vangel"], distributions={"skewed": skewed})
    worst = found.query("role == 'worst'").set_index(["method", "estimand"])
    assert worst["k"].tolist() == [1, 2, 1, 2]
    assert set(worst["distribution"]) == {"skewed"}
    assert worst.loc["short", "percent"].min() > 97


def test_crossed_factors_have_a_worst_case_for_each_hypothesis():
    found = mcvsim.stress(["asy"], [*BRIEF, "space.k=[[2,2]]", "space.d=[1]", "space.scenarios=40"])
    worst = found.query("role == 'worst'")
    assert sorted(zip(worst["hypothesis"], worst["parameter"], strict=True)) == [
        (hypothesis, parameter) for hypothesis in ("A", "A:B", "B") for parameter in "BC"
    ]
    for cell in worst.itertuples():
        a, b, c, d = (float(mcv) ** (1 if cell.parameter == "C" else -1) for mcv in cell.mcv.split())
        effect = {"A": a + b - c - d, "B": a - b + c - d, "A:B": a - b - c + d}[cell.hypothesis]
        assert abs(effect) < 1e-4 * a


@pytest.mark.slow
def test_the_workers_change_nothing(cli):
    command = ["stress", "methods=[per_jackknife]", "space.scenarios=8", "replications=200", "space.correlation=[0.5]"]
    for name, workers in {"one": ["n_jobs=1"], "dask": ["n_jobs=2", "backend=dask"]}.items():
        cli(*command, *workers, "space.d=[1]", "report=false", f"output={name}")
    assert Path("one/stress.csv").read_text("utf-8") == Path("dask/stress.csv").read_text("utf-8")
    assert set(rows("one", "worst")["correlation"]) == {0.5}


def test_a_dry_run_writes_nothing(cli):
    assert "Still to compute" in cli("stress", "methods=[asy]", "dry_run=true", *BRIEF, "output=out").out
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["methods=[feltz_miller]", "space.d=[2]"], "no scenario of the space suits it: it takes one variable, not 2"),
        (["methods=[per]", "space.k=[1]"], "a test needs two groups"),
        (["methods=[asy]", "space.distribution=[t6]"], "Unknown distribution 't6'"),
        (["estimators=[robust]", "space.distribution=[normal]", "space.scenarios=2"], "it gives no intervals"),
    ],
)
def test_a_refusal_names_its_cause(cli, overrides, cause):
    assert cause in cli("stress", *BRIEF, *overrides, status=2).err


def test_a_study_file_gives_its_methods_and_is_told_that_its_grid_does_nothing(cli):
    write("conf/study/mine.yaml", "methods: [asy]\ncontrasts: {trend: [[-1, 0, 1]]}\ngrid: {d: [9]}\nspace: {d: [2]}")
    said = cli("stress", "--config-dir", "conf", "study=mine", *BRIEF, "output=out")
    assert "grid has no effect in a search" in said.err
    assert rows("out", "worst")[["hypothesis", "k", "d"]].drop_duplicates().to_numpy().tolist() == [["trend", 3, 2]]
    Path("out/search.json").write_text("[{")
    assert "search.json is missing, damaged or outdated" in cli("report", "out").out


@pytest.mark.parametrize("questions", [1, 6])
def test_an_exact_test_is_called_liberal_in_at_most_one_search_of_a_hundred(questions):
    cells = (SimpleNamespace(rejections=count, valid=2000, alpha=0.05) for count in range(2001))
    counts = [cell.rejections for cell in cells if is_liberal(cell, questions)]
    assert 0.005 < questions * stats.binom.pmf(counts, 2000, 0.05).sum() <= 0.01


def test_more_rows_that_leave_an_excess_are_not_said_to_cure_it(cli, tmp_path):
    source = "def test(groups, contrast, rng):\n    return rng.random() / (8 if len(groups[0]) < 20 else 3)"
    write_method(tmp_path, "slowly", source)
    space = ["space.scenarios=2", "space.sizes=[10]", "space.k=[2]", "space.distribution=[normal]"]
    printed = cli("stress", "--config-dir", "conf", "methods=[slowly]", *BRIEF, *SIMPLE, *space).out
    assert "four times the rows lessen it" in printed
