"""What a table, a figure or a file is called must be what it holds."""

import csv
import html
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.text import for_csv
from tests.support import SMALL, write

RUN = ["run", "--config-dir", "conf", *SMALL, "output=out"]


@pytest.fixture(autouse=True)
def config_folder(empty_working_directory):
    Path("conf").mkdir()


def page_text():
    page = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]+>", " ", Path("out/report.html").read_text("utf-8"))
    return " ".join(html.unescape(page).split())


def test_a_changed_setting_shows_in_every_output(cli):
    changes = ["distribution.t5.df=3", "covariance.ar1.rho=0.9", "method.per.variant=vv"]
    printed = cli(*RUN, "grid.distribution=[t5]", "grid.covariance=[ar1]", *changes, "report=true").out
    files = [Path("out", name).read_text("utf-8") for name in ("summary.csv", "tables/custom.tex", "tables/custom.md")]
    for text in (printed, page_text(), *files):
        assert all(setting in text for setting in ("df=3", "rho=0.9", "variant=vv"))


def test_the_report_says_how_to_redo_the_study(cli):
    cli(*RUN, "seed=4711", "methods=[per_jackknife]", "report=true")
    wanted = ["4711", "mcvsim run --config-dir conf", "numpy", "jackknife", "mean 0 and covariance I", "Estimands"]
    wanted += ["C is a group's multivariate coefficient of variation"]
    assert [text for text in wanted if text not in page_text()] == []


def test_a_rerun_removes_what_it_no_longer_makes(cli):
    cli(*RUN, "name=first", "grid.mcv=[0.3,[0.3,0.5]]", "estimators=[classical]", "report=true")
    write("out/figures/mine.png", "the user's own")
    cli(*RUN, "name=second")
    left = {path.name for path in Path("out").rglob("*") if path.is_file()}
    assert not [name for name in left if name.startswith("first") or name in ("estimates.csv", "report.html")]
    assert "mine.png" in left


def test_studies_in_other_alphabets_keep_their_own_files(cli):
    for name in ("размер", "мощнос"):
        write(f"conf/study/{name}.yaml", "methods: [asy]\n")
        cli("run", "--config-dir", "conf", f"study={name}", *SMALL)
    cli("report", *Path("results").iterdir(), "--output", "both")
    assert {"размер.md", "мощнос.md"} <= {path.name for path in Path("both/tables").iterdir()}


@pytest.mark.parametrize(("text", "is_guarded"), [("-1 - 1", True), ("-1+1", True), ("@a", True), ("-1.5", False)])
def test_a_label_stays_text_in_csv(text, is_guarded):
    assert for_csv(text) == ("'" if is_guarded else "") + text


JOURNAL = """
methods: [asy, per]
estimators: [classical]
grid: {distribution: [t5], mcv: [0.3, [0.3, 0.5]]}
axes: {distribution.t5.df: [5, 10]}
layout:
  caption: Sizes & powers, in %
  label: tab:rates
  mcse: true
  labels: {method: {per: {math: T_n^*}, asy: 50% of a_b}}
"""


def test_labels_apply_everywhere_and_only_math_is_math(cli):
    write("conf/study/journal.yaml", JOURNAL)
    printed = cli(*RUN, "study=journal").out
    latex = Path("out/tables/journal.tex").read_text("utf-8")
    wanted = [r"\toprule", r"\caption{Sizes \& powers, in \%}", r"\label{tab:rates}", "$T_n^*$", r"50\% of a\_b"]
    assert [text for text in wanted if text not in latex] == []
    assert not re.search(r"\b(asy|per)\b", printed)
    first = pd.read_csv("out/summary.csv").iloc[0]
    assert f"{first.percent:.1f} ({first.mcse:.1f})" in latex
    assert next(csv.reader(Path("out/tables/journal.csv").read_text("utf-8").splitlines())).count("df") == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_table_compiles_in_an_article(cli):
    write("conf/study/journal.yaml", JOURNAL)
    cli(*RUN, "study=journal")
    inputs = "".join(rf"\input{{{path.as_posix()}}}" for path in Path("out/tables").glob("*.tex"))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    write("paper.tex", rf"{preamble}\ref{{tab:rates}}{inputs}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout
    assert b"Overfull" not in done.stdout


def test_a_method_on_an_axis_or_in_disguise_says_so(cli):
    study = "axes: {method.per.variant: [vn, vv]}\nmethods: [per, ah_c, asy]\n"
    study += "method: {asy: {like: feltz_miller}, ah_c: {model: t5}}\n"
    write("conf/study/s.yaml", study + "grid: {d: [1]}\nlayout: {labels: {key: {variant: V}}}")
    printed = cli(*RUN, "study=s").out
    assert all(name in printed for name in ("per (V=vv)", "ah_c (model=t5)", "asy (like FeltzMiller)"))


def test_a_key_of_only_some_scenarios_is_not_said_to_hold_throughout(cli):
    study = "grids: [{sizes: [10]}, {sizes: [12], correlation: [0.5]}]\nlayout: {rows: [sizes]}\n"
    write("conf/study/s.yaml", study + "grid: {d: [1], mcv: [0.3]}\nmethods: [per_jackknife]")
    parts = re.search(r"Throughout: (.*)\.", cli(*RUN, "study=s").out)[1].split("; ")
    assert {"d 1", "correlation 0.5, where it applies"} <= set(parts)


def test_a_power_is_not_matched_with_the_size_of_another_distribution_of_that_name(cli):
    run = [*RUN, "methods=[asy]", "grid.distribution=[t5]"]
    cli(*run, "grid.mcv=[0.3]", "output=size")
    cli(*run, "grid.mcv=[[0.3,0.5]]", "distribution.t5.df=3", "output=alternative")
    cli("report", "size", "alternative", "--output", "both")
    assert pd.read_csv("both/measures.csv")["matching_size"].isna().all()


@pytest.mark.parametrize(
    ("more", "heading"), [([], "A simulation study of asy and per"), (["title=Small groups"], "Small groups")]
)
def test_an_unnamed_study_is_headed_by_what_it_is_of(cli, more, heading):
    printed = cli("run", *SMALL, "methods=[asy,per]", *more, "report=true", "output=out").out
    page = Path("out/report.html").read_text("utf-8")
    assert f"<h1>{heading}</h1>" in page
    assert "custom:" not in page + printed + Path("out/tables/custom.tex").read_text("utf-8")
