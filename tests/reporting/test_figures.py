"""What the figures draw is what the summary holds."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mcvsim
from mcvsim.reporting.figures import choosing
from mcvsim.reporting.measures.results import read_results
from mcvsim.reporting.page.sections import study_sections
from tests.support import SMALL, write

RUN = ["run", *SMALL, "methods=[asy]", "output=out"]
GRID = ["grid.mcv=[[0.2,range(0.2,0.55,0.1)]]", "grid.distribution=[t5]", "axes.distribution.t5.df=[5,10]"]


def figure(name):
    (section,) = study_sections(read_results([Path("out")]))
    return next(drawing for drawing in section.drawings if drawing.name == f"custom_{name}").draw()


def panel(drawn, title):
    return next(axis for axis in drawn.axes if axis.get_title() == title)


def binomial_bars(rates):
    share = rates[["rejections"]].to_numpy() / 40
    return 100 * (share + np.sqrt(share * (1 - share) / 40) * [-1.96, 1.96])


def test_a_power_curve_is_of_one_design_with_alpha_and_its_errors(cli):
    cli(*RUN, *GRID, "alpha=0.1")
    rates = pd.read_csv("out/summary.csv").query("df == 10 and parameter == 'B'")
    axis = panel(figure("power_B"), "df = 10")
    alpha, curve = axis.lines
    assert list(alpha.get_ydata()) == [10, 10]
    assert curve.get_xydata() == pytest.approx(np.column_stack([[1, 1.5, 2, 2.5], rates["percent"]]))
    bars = np.array(axis.collections[0].get_segments())[:, :, 1]
    assert bars == pytest.approx(binomial_bars(rates))


def test_the_layout_chooses_the_axis_and_the_panels(cli):
    cli(*RUN, *GRID, "layout.x=df", "layout.panels=[mcv]")
    rates = pd.read_csv("out/summary.csv").query("mcv == '0.2 0.4' and parameter == 'C'")
    curve = panel(figure("power"), "mcv = (0.2, 0.4)").lines[-1]
    assert curve.get_xydata() == pytest.approx(rates[["df", "percent"]].to_numpy())


def test_without_an_axis_each_dot_has_its_scenarios_name(cli):
    cli(*RUN, "grid.distribution=[normal,t5,gamma]")
    rates, axis = pd.read_csv("out/summary.csv").query("parameter == 'C'"), panel(figure("size"), "C")
    assert [label.get_text() for label in axis.get_yticklabels()] == rates["distribution"].tolist()
    assert axis.lines[-1].get_xydata() == pytest.approx(np.column_stack([rates["percent"], range(3)]))
    assert np.array(axis.collections[-1].get_segments())[:, :, 0] == pytest.approx(binomial_bars(rates))


def test_the_calibration_is_the_excess_of_small_pvalues(cli):
    cli(*RUN, "grid.sizes=[8,12]", "parameters=[C]")
    pvalues = mcvsim.load_pvalues("out").query("parameter == 'C'")["pvalue"].to_numpy()
    x, excess = figure("calibration").axes[0].lines[0].get_data()
    assert excess == pytest.approx(100 * ((pvalues[:, None] <= x).mean(axis=0) - x))


def test_a_nested_loop_plot_has_each_scenarios_rate_in_the_order_of_its_steps(cli):
    cli(*RUN, "grid.d=[1,2]", "grid.sizes=[range(8,15)]", "parameters=[C]", "alpha=0.2")
    rates, (above, below) = pd.read_csv("out/summary.csv"), figure("nested_size").axes
    assert list(above.patches[-1].get_data().values) == rates["percent"].tolist()
    assert [stats.rankdata(steps.get_data().values, "dense").tolist() for steps in below.patches] == [
        rates["d"].tolist(),
        [*range(1, 8)] * 2,
    ]
    assert list(above.lines[0].get_ydata()) == [20, 20]


def test_the_estimators_tables_sentences_and_figures(cli):
    printed = cli(*RUN, "methods=[]", "estimators=[classical]", "grid.k=[1]", "grid.sizes=[10,20,40]", "alpha=0.2").out
    found = pd.read_csv("out/estimates.csv").query("parameter == 'C'")
    bias, coverage = 100 * found["bias"] / 0.3, found["coverage"]
    assert f"{bias.min():+.1f} to {bias.max():+.1f}%" in printed
    assert "verdict on the 80% intervals" in printed
    assert f"{coverage.min():.1f} to {coverage.max():.1f}" in printed
    table = pd.read_csv("out/tables/custom_estimates.csv").iloc[:, -3:].map(lambda cell: float(str(cell).strip("*")))
    assert table.to_numpy() == pytest.approx(found[["bias", "rmse", "coverage"]].to_numpy(), abs=6e-4)
    nominal, curve = figure("coverage").axes[0].lines
    assert (nominal.get_ydata()[0], curve.get_ydata().tolist()) == (80, coverage.tolist())
    zipped = figure("zip").axes[0]
    assert f"{coverage.min():.1f}% cover" in zipped.get_title()
    assert [80, 80] in [list(line.get_ydata()) for line in zipped.lines]


def test_a_smaller_mcv_lies_left_of_one_and_sizes_have_their_band(cli):
    cli(*RUN, "grid.mcv=[[0.4,range(0.1,0.45,0.1)]]", "replications=100")
    assert sorted(panel(figure("power"), "C").lines[-1].get_xdata()) == [0.25, 0.5, 0.75, 1]
    (band,) = panel(figure("size"), "C").patches
    assert (band.get_x(), band.get_x() + band.get_width()) == (1, 9)


def test_keys_without_a_panel_get_dashes_and_a_legend(cli):
    cli(*RUN, *GRID, "layout.panels=[]")
    drawn = figure("power")
    assert [text.get_text().strip() for text in drawn.legends[0].get_texts()][1:] == ["df = 5", "df = 10"]
    assert [line.get_linestyle() for line in panel(drawn, "C").lines[1:]] == ["-", "--"]


def test_of_many_scenarios_the_worst_are_drawn(cli, monkeypatch):
    monkeypatch.setattr(choosing, "_MOST_ROWS", 2)
    cli(*RUN, "grid.distribution=[normal,t5,gamma,lognormal,pe2]", "grid.sizes=[8]", "replications=400")
    rates = pd.read_csv("out/summary.csv").groupby("distribution")["percent"].max()
    shown = {label.get_text() for label in panel(figure("size"), "C").get_yticklabels()}
    assert shown == set(rates.nlargest(2).index)


def test_a_coverage_is_bold_only_beyond_chance(cli):
    cli(
        *RUN,
        "methods=[]",
        "estimators=[classical]",
        "grid.k=[1]",
        "grid.d=[1]",
        "grid.sizes=[range(20,120,5)]",
        "replications=400",
        "alpha=0.2",
    )
    coverage = pd.read_csv("out/estimates.csv").query("parameter == 'C'")["coverage"]
    marked = pd.read_csv("out/tables/custom_estimates.csv", dtype=str).iloc[:, -1].str.endswith("*")
    assert marked.tolist() == (~(400 - 4 * coverage).round().between(64, 96)).tolist()  # 80 ± 1.96 × 8, rounded
    assert marked.nunique() == 2
    assert list(figure("bias").axes[0].lines[0].get_ydata()) == [0, 0]


@pytest.mark.parametrize("grid", ["grid.mcv=[[0.2,range(0.2,0.55,0.1)]]", "grid.mcv=[0.2,[0.2,0.4]]"])
def test_the_power_of_a_liberal_test_is_marked(cli, grid):
    study = ["methods=[asy,per]", "grid.sizes=[8]", "replications=2000", "parameters=[C]", grid]
    assert re.search("asy +liberal .*\n +per +holds", cli(*RUN, *study).out)
    drawn = figure("power")
    assert [text.get_text().strip() for text in drawn.legends[0].get_texts()] == ["asy (liberal)", "per"]
    assert [line.get_markerfacecolor() == "white" for line in drawn.axes[0].lines[1:]] == [True, False]
    assert [text.get_text().strip() for text in figure("size").legends[0].get_texts()] == ["asy", "per"]


def test_panels_that_repeat_each_other_are_drawn_once(cli):
    write("mine.py", "def law(n, d, rng, unused):\n    return rng.normal(size=(n, d))")
    own = ["distribution.own._target_=mine.law", "grid.distribution=[own]", "axes.distribution.own.unused=[1,2]"]
    cli(*RUN, "methods=[per_jackknife]", GRID[0], *own)
    (section,) = study_sections(read_results([Path("out")]))
    assert all("The tests of B have the same rates" in drawing.caption for drawing in section.drawings)
    assert [axis.get_title() for axis in figure("power").axes] == ["unused = 1 or 2"]
    assert len(figure("calibration").axes) == 1
