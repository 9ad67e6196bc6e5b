"""Runs the examples in the README and the docs, and checks their links."""

import re
import shlex
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

import mcvsim
from tests.support import DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW_PAGES = [ROOT / "docs" / name for name in ("tutorials/own-method.md", "tutorials/worst-case.md", "studies.md")]
# The last override of a key wins.
SHORTER = {
    "run": ["replications=4", "resamples=19", "report=false"],
    "stress": ["replications=20", "resamples=19", "space.scenarios=3", "report=false", "n_jobs=1"],
    "reproduce": ["replications=2", "resamples=9", "report=false", "n_jobs=1"],
    "power": ["--replications", "300", "--resamples", "39", "--n-jobs", "1"],
}


def examples(page):
    """The language and text of each block. One that starts with a file's name in a comment is saved instead."""
    for language, text in re.findall(
        r"^```(bash|console|python|r|shell|text|yaml)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S
    ):
        if name := re.match(r"# (\S+\.(?:py|R|yaml|csv))\n", text):
            Path(name[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(name[1]).write_text(text.removeprefix(name[0]), "utf-8")
        elif language != "text":
            yield language, text


def arguments_of(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "mcvsim"
    return arguments


def check_transcript(cli, text):
    """The command as it is. Its output is what the page shows, where ... stands for any lines."""
    command, *shown = text.splitlines()
    pattern = "".join("(?:.*\n)*?" if line == "..." else re.escape(line) + " *\n" for line in shown)
    printed = cli(*arguments_of(command.removeprefix("$ "))).out
    assert re.fullmatch(pattern, printed), printed


def run_briefly(cli, text):
    for line in text.replace("\\\n", " ").splitlines():
        command, *arguments = arguments_of(line)
        shorter = [] if "--multirun" in arguments else SHORTER.get(command, [])
        workers = ["n_jobs=1"] if command == "run" and "backend=dask" not in arguments else []
        assert cli(command, *arguments, *shorter, *workers).out


@pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page in SLOW_PAGES))
        for page in PAGES
        if re.search("```(bash|console|python)", page.read_text("utf-8"))
    ],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_examples_run(cli, page):
    for path in (DATA / "two_way.csv", *(ROOT / "docs" / "tutorials").glob("*.csv")):
        shutil.copy(path, ".")
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
        elif language == "console":
            check_transcript(cli, text)
        elif language == "bash":
            run_briefly(cli, text)


@pytest.mark.skipif(not find_spec("rpy2"), reason="needs R and rpy2")
def test_the_recipe_for_r(cli):
    (command,) = [text for language, text in examples(ROOT / "docs" / "own-method.md") if language == "shell"]
    run = [*arguments_of(command), "replications=50", "n_jobs=1", "report=false"]
    cli(*run)
    pvalues = mcvsim.load_pvalues("with_r").pivot(index="replication", columns="method", values="pvalue")
    assert pvalues["rival"].tolist() == pytest.approx(pvalues["feltz_miller"].tolist())
    Path("rival.R").write_text("rival <- function(groups) 0.01")
    cli(*run)
    assert set(mcvsim.load_pvalues("with_r").query("method == 'rival'")["pvalue"]) == {0.01}


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results" / "reference" / "README.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'\]\((?!https?:|")([^)#]*)', page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_exported_name_is_documented():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in mcvsim.__all__ if f"mcvsim.{name}" not in text] == []
