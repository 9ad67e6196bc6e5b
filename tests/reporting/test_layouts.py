"""Any measure in any layout. The expected numbers come from the CSV files, or from the stored replications."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mcvsim
from mcvsim.render.canvas import render
from mcvsim.reporting.measures import catalogue
from mcvsim.reporting.measures.results import read_results
from mcvsim.reporting.page.sections import study_sections
from tests.support import ROOT, SMALL, write

FIVE = ["miller", "mckay", "vangel", "lncvr", "jackknife"]
INTERVALS = f"""
methods: []
estimators: {FIVE}
estimands: [ratio]
grid: {{d: [1], distribution: [normal, t5], sizes: [15, [15, 45], 30], mcv: [0.2, [0.3, 0.2]]}}
"""
TESTS = "methods: [asy, per]\nparameters: [C]\ngrid: {d: [1], sizes: [10, 20], mcv: [0.3, [0.3, 0.6]]}\n"


def study(cli, text, *overrides):
    write("conf/study/s.yaml", text)
    return cli("run", "--config-dir", "conf", "study=s", *SMALL, "output=out", *overrides)


def table(name, folder="out"):
    return pd.read_csv(f"{folder}/tables/{name}.csv", dtype=str, keep_default_na=False)


def numbers(column):
    return [float(cell.strip("*†")) for cell in column]


def estimates(name):
    return pd.read_csv("out/estimates.csv").query(f"estimator == '{name}' and parameter == 'C'")


def drawings():
    return {drawing.name: drawing for drawing in study_sections(read_results([Path("out")]))[0].drawings}


def test_a_row_for_each_scenario_with_two_measures_under_each_method(cli):
    layout = "{rows: [distribution, sizes, mcv], columns: [estimator, measure], measures: [coverage, median_width]}"
    study(cli, f"{INTERVALS}tables: {{main: {layout}}}\nlayout: {{labels: {{estimator: {{mckay: McKay}}}}}}")
    found = table("s_main")
    assert found.shape == (12, 3 + 2 * 5)
    assert list(found["sizes"].unique()) == ["(15, 15)", "(15, 45)", "(30, 30)"]
    assert numbers(found["McKay coverage"]) == estimates("mckay")["coverage"].tolist()
    assert numbers(found["vangel median width"]) == pytest.approx(
        estimates("vangel")["median_width"].tolist(), abs=0.006
    )


@pytest.mark.parametrize("key", ["estimator", "method"])
def test_the_usual_table_of_intervals_follows_the_layout(cli, key):
    study(cli, f"{INTERVALS}layout: {{rows: [sizes, mcv, distribution], columns: [{key}]}}")
    found = table("s_ratio_intervals")
    assert (len(found), list(found.columns[:4])) == (12, ["sizes", "mcv", "distribution", "miller coverage"])


def test_brackets_proportions_digits_and_rows_to_keep(cli):
    layout = "measures: [coverage (width)], proportions: true, digits: {width: 2}"
    study(cli, f"{INTERVALS}tables: {{t: {{{layout}, where: {{distribution: t5, sizes: [15, [15, 45]]}}}}}}")
    kept = estimates("miller").query("distribution == 't5' and sizes != '30 30'")
    expected = [f"{cell.coverage / 100:.3f} ({cell.width:.2f})" for cell in kept.itertuples()]
    assert [cell.strip("*") for cell in table("s_t")["miller coverage (mean width)"]] == expected


@pytest.mark.parametrize(("rule", "low", "high"), [("bradley", 92.5, 97.5), ("bradley_stringent", 94.5, 95.5)])
def test_the_bold_rule_and_the_errors_apply_to_coverages(cli, rule, low, high):
    study(cli, f"{INTERVALS}layout: {{measures: [coverage], mcse: true}}", f"bold={rule}", "replications=400")
    cells = estimates("lncvr")
    marks = np.where(cells["coverage"].between(low, high), "", "*")
    expected = [
        f"{c.coverage:.1f} ({c.coverage_mcse:.1f}){mark}" for c, mark in zip(cells.itertuples(), marks, strict=True)
    ]
    assert table("s_ratio_intervals")["lncvr coverage"].tolist() == expected


@pytest.mark.parametrize("place", ["layout", "tables.t"])
def test_sizes_at_several_levels_side_by_side(cli, place):
    keys = ["alpha=[0.1,0.3]", "columns=[alpha,method]", "where.kind=size"]
    study(cli, TESTS, *(f"{place}.{key}" for key in keys))
    pvalues = mcvsim.load_pvalues("out").query("parameter == 'C' and mcv == '0.3 0.3' and method == 'per'")
    for alpha in (0.1, 0.3):
        expected = 100 * (pvalues["pvalue"] <= alpha).groupby(pvalues["sizes"]).mean()
        assert numbers(table("s" if place == "layout" else "s_t")[f"alpha={alpha} per"]) == expected.tolist()


@pytest.mark.parametrize("place", ["layout", "tables.t"])
@pytest.mark.parametrize(
    ("where", "title"), [("kind=size", "sizes"), ("kind=power", "powers"), ("sizes=10", "sizes and powers")]
)
def test_a_title_names_only_the_rates_that_the_table_has(cli, place, where, title):
    study(cli, TESTS, f"{place}.rows=[sizes]", f"{place}.where.{where}")
    markdown = Path(f"out/tables/{'s' if place == 'layout' else 's_t'}.md").read_text("utf-8")
    assert markdown.splitlines()[0] == f"### s: {title}"


@pytest.mark.parametrize(
    ("key", "values"), [("alpha", "0.1,0.3"), ("resamples", "19,59"), ("method.per.variant", "vn,vv")]
)
def test_a_sweeps_settings_are_keys(cli, key, values):
    study(cli, TESTS, "-m", f"{key}={values}", "methods=[per]", "grid.d=[2]", f"tables.t.columns=[{key},method]")
    cli("report", "out")
    found = table("s_t")
    for value, job in zip(values.split(","), sorted(Path("out").glob("*/summary.csv")), strict=True):
        assert (
            numbers(found[f"{key}={value} per"])
            == pd.read_csv(job).sort_values("kind", ascending=False, kind="stable")["percent"].tolist()
        )


def test_a_caption_mixes_text_and_formulas_and_the_notes_can_go(cli):
    caption = r"95% & more, for $\gamma_1$ from $5 to $10"
    study(cli, f"{TESTS}tables: {{t: {{caption: '{caption}', label: 'tab:t', notes: false}}}}")
    latex = Path("out/tables/s_t.tex").read_text("utf-8")
    assert r"\caption{95\% \& more, for $\gamma_1$ from \$5 to \$10}\label{tab:t}" in latex
    assert "replications" not in latex
    assert "replications" in Path("out/tables/s.tex").read_text("utf-8")


def test_time_is_a_measure_of_tests_and_intervals_in_each_scenario(cli):
    study(cli, TESTS, "estimators=[miller]", "tables.t={measures:[milliseconds],digits:9}")
    found = table("s_t")
    assert list(found.columns) == ["sizes", "mcv", "asy time (ms)", "per time (ms)", "miller time (ms)"]
    expected = pd.read_csv("out/measures.csv").query("method == 'per'")["milliseconds"]
    assert numbers(found["per time (ms)"]) == pytest.approx(expected.tolist(), abs=1e-9)
    assert min(numbers(found["miller time (ms)"])) > 0


@pytest.mark.parametrize(
    ("wish", "answer"),
    [
        ("tables.t.rows=[correlation]", "tables.t names the key correlation, which this study does not have"),
        ("tables.t.where.sizes=7", "tables.t.where keeps the sizes 7, which no cell has"),
        ("tables.t.measures=[coverage]", "tables.t has no cells"),
        ("layout.measures=[percent,bias]", "layout leaves out bias"),
        ("layout.digits.bias=2", "layout.digits has no effect"),
        ("tables.t.digits.adjusted_power=2", "tables.t.digits has no effect"),
        ("tables.t.x=sizes", "its x and panels have no effect"),
        ("layout.alpha=[0.05,0.5]", "leaves out α = 0.5: stop_above is lower"),
        ("figures.f.x=d", "figures.f: d is not on the axis: it has only one value"),
        ("layout.x=d", "No figure follows layout.x"),
    ],
)
def test_a_wish_that_cannot_be_met_is_answered(cli, wish, answer):
    printed = study(cli, TESTS, "methods=[per]", "stop_above=0.1", wish, f"report={'x=d' in wish}").out
    assert answer in printed


@pytest.mark.parametrize("wish", ["layout.digits=3", "layout.digits.width=3", "tables.t.digits.coverage=2"])
def test_digits_that_are_used_get_no_warning(cli, wish):
    assert "digits" not in study(cli, INTERVALS, wish).out


def test_a_new_layout_recomputes_nothing_and_the_page_has_all_of_it(cli):
    long = [*(f"grid.{key}" for key in ("d=[1,2,3]", "sizes=[range(8,30)]")), "methods=[asy]", "replications=5"]
    study(cli, TESTS, *long)
    layout = ["tables.t.caption=Everything", "figures.f={x:sizes,panels:[d],caption:Curves}", "report=true"]
    assert "Reusing 660 of 660" in study(cli, TESTS, *long, *layout).err
    page = Path("out/report.html").read_text("utf-8")
    assert re.search("Everything</h4>.*?</table>", page, re.S)[0].count("<tr") > 132
    assert 'alt="s_f"' in page


def test_curves_of_any_measure_against_unequal_sizes(cli):
    study(
        cli,
        f"{INTERVALS}layout: {{x: sizes, panels: [distribution, mcv]}}\nfigures: {{f: {{measure: too_low, x: sizes}}}}",
    )
    for name, measure in (("s_ratio_coverage", "coverage"), ("s_f", "too_low")):
        axes = [axis for axis in drawings()[name].draw().axes if axis.get_visible()]
        assert len(axes) == 4
        assert [label.get_text() for label in axes[3].get_xticklabels()] == ["(15, 15)", "(15, 45)", "(30, 30)"]
        expected = estimates("jackknife").query("distribution == 't5' and mcv == '0.3 0.2'")[measure]
        assert axes[3].lines[-1].get_ydata().tolist() == expected.tolist()
    assert "s_ratio_width" in drawings()
    assert {axis.get_title().split()[0] for axis in drawings()["s_ratio_zip"].draw().axes} == set(FIVE)


def test_no_title_reaches_into_its_neighbour(cli):
    labels = {"distribution": {"t5": "Averyveryveryveryveryveryverylongnamewithoutanyspaceinitatallwhatsoever"}}
    study(
        cli, f"{INTERVALS}layout: {{x: sizes, panels: [distribution, mcv], labels: {labels}}}", "grid.mcv=[0.1,0.2,0.3]"
    )
    figure = drawings()["s_ratio_coverage"].draw()
    render(lambda: figure, ())
    boxes = [axis.title.get_window_extent() for axis in figure.axes]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


@pytest.mark.parametrize(
    "grid",
    [
        ["patterns={last:[0,0,1],two:[0,1,1]}", "grid.mcv=[0.3]", "grid.pattern=[last,two]", "grid.effect=[1,1.2,1.5]"],
        ["grid.mcv=[[0.3,0.3,0.3],[0.3,0.3,0.36],[0.3,0.3,0.45],[0.3,0.36,0.36],[0.3,0.45,0.45]]"],
    ],
)
def test_two_patterns_that_share_a_ratio_each_start_at_the_null(cli, grid):
    study(
        cli,
        TESTS,
        "methods=[asy]",
        *grid,
        "layout.x=ratio",
        "layout.panels=[sizes]",
        "figures.f={measure:adjusted_power,x:ratio}",
    )
    rates = pd.read_csv("out/summary.csv").query("sizes == '20 20 20'")["percent"].to_numpy()
    _, last, two = drawings()["s_power"].draw().axes[1].lines
    assert last.get_xydata() == pytest.approx(np.column_stack([[1, 1.2, 1.5], rates[:3]]))
    assert two.get_xydata() == pytest.approx(np.column_stack([[1, 1.2, 1.5], rates[[0, 3, 4]]]))
    assert drawings()["s_f"].draw().axes[0].lines[-1].get_xydata()[0].tolist() == [1, 5]


def test_a_panel_has_no_axis_that_does_not_apply_to_it(cli):
    study(cli, TESTS, "grid.mcv=[0.3]", "grid.distribution=[t5,normal]", "axes.distribution.t5.df=[3,5,10]")
    axes = {axis.get_title().split()[0]: axis for axis in drawings()["s_size"].draw().axes}
    assert (len(axes["normal,"].get_xticks()), axes["normal,"].get_xlabel()) == (0, "df does not apply")
    assert axes["t5"].get_xticks().tolist() == [3, 5, 10]


def test_a_figure_names_what_it_leaves_out(cli):
    many = "estimators=[miller,mckay,vangel,lognormal,classical,exact_normal,jackknife,robust]"
    study(cli, INTERVALS, many, "estimands=[group]", "grid.distribution=[gamma_positive]", "grid.mcv=[0.2]")
    assert "no room for jackknife" in drawings()["s_zip"].caption
    assert "robust in 3 scenarios" in drawings()["s_coverage"].caption


def test_the_recipe_for_a_new_measure(cli, monkeypatch):
    (entry,) = re.findall(r"^Measure\(.*\)(?=,$)", (ROOT / "docs" / "contributing.md").read_text("utf-8"), re.M)
    monkeypatch.setitem(catalogue.MEASURES, "mae", eval(entry, vars(catalogue)))
    mean_p = replace(catalogue.MEASURES["mae"], name="mean_p", kind="method", values=lambda r: r.pvalue, heading="")
    monkeypatch.setitem(catalogue.MEASURES, "mean_p", mean_p)
    wishes = ["tables.t.measures=[mae]", "figures.f={measure:mae,x:sizes}", "tables.p.measures=[mean_p]"]
    study(cli, TESTS, "estimators=[miller]", "grid.mcv=[0.3]", *wishes)
    rows = mcvsim.load_estimates("out").query("group == 1 and parameter == 'C'")
    expected = (rows["estimate"] - 0.3).abs().groupby(rows["sizes"]).agg(["mean", "sem"])
    assert estimates("miller").query("group == 1")[["mae", "mae_mcse"]].to_numpy() == pytest.approx(expected.to_numpy())
    assert numbers(table("s_t")["miller MAE"]) == pytest.approx(expected["mean"].tolist(), abs=6e-4)
    assert drawings()["s_f"].draw().axes[0].lines[-1].get_ydata() == pytest.approx(expected["mean"].tolist())
    pvalues = mcvsim.load_pvalues("out").query("method == 'asy' and parameter == 'C'").groupby("sizes")["pvalue"].mean()
    assert pd.read_csv("out/measures.csv").query("method == 'asy'")["mean_p"].tolist() == pytest.approx(
        pvalues.tolist()
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("float_keys", [[], ["layout.caption=Long"]])
def test_a_long_table_breaks_across_pages_with_its_head(cli, float_keys):
    study(cli, TESTS, "methods=[asy]", "replications=2", "grid.d=[1,2,3]", "grid.sizes=[range(8,30)]", *float_keys)
    assert Path("out/tables/s.tex").read_text("utf-8").count("kind & d & sizes & mcv") == 3
    preamble = r"\documentclass[12pt]{article}\usepackage{booktabs,graphicx}\begin{document}"
    write("paper.tex", rf"{preamble}\input{{out/tables/s}}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout
    assert not re.search(rb"Overfull|too large", done.stdout)


def test_a_layout_with_no_level_of_the_intervals_says_so(cli):
    study = ["methods=[]", "estimators=[vangel]", "grid.d=[1]", "layout.alpha=[0.2]", "layout.columns=[estimator]"]
    assert "leaves out α = 0.2: intervals need a run with alpha=0.2" in cli("run", *SMALL, *study).out


def test_a_bold_measure_in_brackets_keeps_its_mark(cli):
    wishes = ["tables.alone.measures=[coverage]", "tables.behind.measures=['width (coverage)']"]
    study(cli, INTERVALS, "replications=200", *wishes)
    alone, behind = (table(name).map(lambda cell: cell.endswith("*")).to_numpy() for name in ("s_alone", "s_behind"))
    assert alone.any()
    assert (alone == behind).all()
