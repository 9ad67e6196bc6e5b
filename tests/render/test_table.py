"""A table keeps names as text and marks as marks, in every format."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from mcvsim.render.latex import latex_file
from mcvsim.render.table import Entry, Table
from tests.support import HOSTILE

TABLE = Table(
    "α × <i>", ["method"], ["mcv"], [("0.1",)], [((name,), [Entry("7.0", True)]) for name in HOSTILE], ["† _n_"]
)


def test_markdown_renders_names_as_they_are():
    tokens = MarkdownIt("commonmark").enable("table").parse(TABLE.markdown())
    texts = [[child.content for child in token.children] for token in tokens if token.type == "inline"]
    assert all([name] in texts for name in HOSTILE)


def test_csv_cannot_hold_a_formula():
    assert [row[0] for row in csv.reader(TABLE.csv().splitlines())][1:3] == ["<b>a_&%|", "'=1+1"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("main", ["table", "paper"])
def test_latex_compiles_alone_and_inside_a_document(main):
    Path("table.tex").write_text(latex_file([TABLE]))
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{table}\input{table}\end{document}")
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", main], capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert result.returncode == 0, result.stdout


def test_bold_stays_bold_and_a_minus_is_a_minus():
    table = Table("t", ["a"], ["b"], [("x",), ("y",)], [(("r",), [Entry("7.0", True), Entry("-1.5")])], [])
    assert "<td><strong>7.0</strong></td><td>-1.5</td>" in table.html()
    assert r"r & \textbf{7.0} & $-$1.5 \\" in latex_file([table])
    assert "| **7.0** |" in table.markdown()
