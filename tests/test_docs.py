"""Runs the examples in the README and the docs, and checks their links."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mcvsim
from tests.support import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "own-method.md"
# The last override of a key wins.
SHORTER = {
    "run": ["replications=4", "resamples=19", "report=false"],
    "reproduce": ["replications=2", "resamples=9", "report=false", "n_jobs=1"],
    "power": ["--replications", "300", "--resamples", "39", "--n-jobs", "1"],
}


def examples(page):
    """The language and text of each block. One that starts with a file's name in a comment is saved instead."""
    for language, text in re.findall(r"^```(bash|python|yaml)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name := re.match(r"# (\S+\.(?:py|yaml))\n", text):
            Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(name[1]).write_text(text)
        else:
            yield language, text


def test_the_tutorial_word_for_word():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, text in examples(TUTORIAL):
        command = ["bash", "-e", "-c", text] if language == "bash" else [sys.executable, "-c", text]
        result = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    summary = pd.read_csv("comparison/summary.csv")
    assert (set(summary["method"]), summary["failures"].sum()) == ({"per", "log_wald"}, 0)
    assert summary.query("kind == 'power' and sizes == '50 50'")["percent"].min() > 50
    assert all(Path(name).is_file() for name in ("comparison/report.html", "comparison/tables/custom.tex"))


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != TUTORIAL and "```bash" in p.read_text()], ids=lambda p: p.name
)
def test_examples_run(cli, page):
    shutil.copy(DATA / "two_way.csv", ".")
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
            continue
        for line in text.replace("\\\n", " ").splitlines():
            program, command, *arguments = shlex.split(line, comments=True)
            assert program == "mcvsim"
            shorter = [] if "--multirun" in arguments else SHORTER.get(command, [])
            workers = ["n_jobs=1"] if command == "run" and "backend=dask" not in arguments else []
            assert cli(command, *arguments, *shorter, *workers).out


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results" / "reference" / "README.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]*)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_exported_name_is_documented():
    text = "".join(page.read_text() for page in PAGES)
    assert [name for name in mcvsim.__all__ if f"mcvsim.{name}" not in text] == []
