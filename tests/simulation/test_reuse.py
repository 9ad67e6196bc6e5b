"""A stored result serves again only while everything that decided it is the same."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mcvsim
from tests.support import SMALL, percents, write, write_method

pytestmark = pytest.mark.slow

RUN = ["run", "--config-dir", "conf", "methods=[mine]", *SMALL, "output=out"]
HEAD = "def test(groups, contrast, rng):\n"
WAYS_TO_LOAD = {
    "a folder without __init__": f"from utils.core import P\n{HEAD}    return P\n",
    "an import inside the function": f"{HEAD}    import utils.core\n    return utils.core.P\n",
    "a computed name": f"import importlib\n{HEAD}    return importlib.import_module('utils.' + 'core').P\n",
    "an extended path": f"import sys\nsys.path.append('utils')\nimport core\n{HEAD}    return core.P\n",
    "runpy": f"import runpy\n{HEAD}    return runpy.run_path('utils/core.py')['P']\n",
}


@pytest.fixture(autouse=True)
def forget_helpers(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("utils", "utils.core", "core", "late_helper"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("way", WAYS_TO_LOAD)
def test_an_edit_to_a_helper_is_noticed(cli, tmp_path, way):
    write_method(tmp_path, "mine", WAYS_TO_LOAD[way])
    write("utils/core.py", "P = 0.5\n")
    cli(*RUN)
    assert "Reusing 40 of 40" in cli(*RUN).err
    write("utils/core.py", "P = 0.001\n")
    cli(*RUN)
    assert percents() == [100]


def test_an_edit_to_a_file_that_is_not_loaded_keeps_the_results(cli, tmp_path):
    write_method(tmp_path, "mine", f"{HEAD}    return 0.5\n")
    write("notes.py", "x = 1\n")
    cli(*RUN)
    write("notes.py", "x = 2\n")
    assert "Reusing 40 of 40" in cli(*RUN).err


@pytest.mark.parametrize("where", ["method", "study"])
def test_watch_names_other_files(cli, tmp_path, where):
    source = f"from pathlib import Path\n{HEAD}    return float(Path('p.txt').read_text())\n"
    write_method(tmp_path, "mine", source, "watch: [p.txt]" if where == "method" else "")
    run = [*RUN, *(["watch=['*.txt']"] if where == "study" else [])]
    for text, rate in (("0.5", 0), ("0.01", 100)):
        write("p.txt", text)
        cli(*run)
        assert percents() == [rate]
    Path("p.txt").unlink()
    assert "watch" in cli(*run, status=2).err


def rate_of(method):
    return mcvsim.run_study(
        overrides=[*SMALL, "methods=[]", "grid.d=[3]"], methods={"m": method}, output="out"
    ).percent.tolist()


def test_an_attribute_of_a_function_is_part_of_it():
    def method(groups, contrast, rng):
        return method.p

    found = []
    for method.p in (0.5, 0.001):
        found += rate_of(method)
    assert found == [0, 100]


def test_the_slots_of_an_object_are_part_of_it():
    @dataclasses.dataclass(slots=True)
    class Constant:
        p: float

        def __call__(self, groups, contrast, rng):
            return self.p

    assert rate_of(Constant(0.5)) + rate_of(Constant(0.001)) == [0, 100]


def test_a_module_that_a_callable_imports_late_is_part_of_it(tmp_path):
    def method(groups, contrast, rng):
        import late_helper

        return late_helper.P

    sys.path.insert(0, str(tmp_path))
    found = []
    for p in ("0.5", "0.00100"):
        write("late_helper.py", f"P = {p}\n")
        sys.modules.pop("late_helper", None)
        found += rate_of(method)
    assert found == [0, 100]


@pytest.mark.parametrize(("error", "failures_left"), [("MemoryError", 0), ("FileNotFoundError", 0), ("ValueError", 1)])
def test_failures_of_the_environment_are_tried_again(cli, tmp_path, error, failures_left):
    source = f"import os\n{HEAD}    if (p := rng.random()) < 0.3 and os.path.exists('broken'):\n        raise {error}\n"
    write_method(tmp_path, "mine", source + "    return p\n")
    Path("broken").touch()
    cli(*RUN)
    (failed,) = pd.read_csv("out/summary.csv")["failures"]
    Path("broken").unlink()
    cli(*RUN)
    assert failed > 0
    assert pd.read_csv("out/summary.csv")["failures"].tolist() == [failed * failures_left]


def test_a_folder_without_its_manifest_is_recovered(cli):
    cli("run", *SMALL, "output=out")
    Path("out/mcvsim.json").unlink()
    assert "Reusing 80 of 80" in cli("run", *SMALL, "output=out").err


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_workers_see_the_present_folder_and_environment(tmp_path, monkeypatch, n_jobs):
    def method(groups, contrast, rng):
        return float(Path("p.txt").read_text()) * float(os.environ.get("FACTOR", 1))

    def stored(folder, factor):
        monkeypatch.chdir(tmp_path / folder)
        monkeypatch.setenv("FACTOR", factor)
        mcvsim.run_study(overrides=[*SMALL, "methods=[]", f"n_jobs={n_jobs}"], methods=[method], output="out")
        return set(mcvsim.load_pvalues("out")["pvalue"])

    write("a/p.txt", "0.5")
    write("b/p.txt", "0.25")
    assert [stored("a", "1"), stored("b", "1"), stored("b", "2")] == [{0.5}, {0.25}, {0.5}]


def test_what_cannot_be_compared_is_computed_again_with_one_line(caplog):
    def make(p):
        values = {"p": p}.values()
        return lambda groups, contrast, rng: min(values)

    assert rate_of(make(0.5)) + rate_of(make(0.001)) == [0, 100]
    assert caplog.messages == [
        "Recomputing all that uses the method m: it uses an object of the type dict_values, so mcvsim cannot tell "
        "whether it has changed."
    ]


SCRIPT = """
import functools, sys
from numpy.random import seed
from scipy.stats import bartlett, chi2, t
import mcvsim

frozen = t(5)

@functools.lru_cache(maxsize=9)
def factorial(k):
    return k * factorial(k - 1) if k else 1

def mine(groups, contrast, rng):
    return chi2.sf(frozen.ppf(rng.random()) ** 2, factorial(2)) if seed and bartlett else 0

overrides = ["methods=[]", "grid.d=[1]", "replications=10", "n_jobs=1", "report=false"]
mcvsim.run_study(overrides=overrides, methods=[mine], output="o")
"""


def test_a_script_with_scipy_and_a_cached_helper_runs_and_is_reused():
    write("go.py", SCRIPT)
    said = [
        subprocess.run([sys.executable, "go.py"], capture_output=True, encoding="utf-8", errors="replace").stderr
        for _ in range(2)
    ]
    assert (said[0], said[1][:16]) == ("", "Reusing 10 of 10")
