"""The source has the shape that docs/architecture.md and docs/contributing.md describe."""

import graphlib
import os
import shutil
import subprocess
import sys

import grimp
import pytest

from tests.support import DATA, ROOT
from tests.test_docs import examples

USES = f"""
import pandas as pd
import mcvsim
from mcvsim.cli.main import run

frame = pd.read_csv({str(DATA / "one_way.csv")!r})
frame.to_csv("rows.csv")
frame.groupby("lab")["y1"].agg(n="size", mean="mean", sd="std").to_csv("summary.csv")
for command in (
    "run methods=[log_cv] grid.d=[1] replications=20 n_jobs=1 report=false",
    "power --mcv 0.1 0.2 --sizes 20 --replications 20 --n-jobs 1 --method log_cv",
    "test rows.csv --response y1 --factor lab --method log_cv --posthoc tukey",
    "test summary.csv --summary --factor lab --method log_cv",
):
    assert run(command.split()) == 0, command
print(mcvsim.analyze(frame, "y1", "lab", methods="log_cv"))
"""


def test_no_files_import_each_other():
    """Unlike import-linter's layers, this also counts imports that are made only for type hints."""
    graph = grimp.build_graph("mcvsim", cache_dir=None)
    modules = graph.modules - {"mcvsim"}  # the package names all that is public, and loads it on first use
    imports = {module: graph.find_modules_directly_imported_by(module) & modules for module in modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(modules)


@pytest.mark.slow
def test_the_recipe_for_a_new_test_needs_no_other_file():
    for folder in ("mcvsim", "configs"):
        shutil.copytree(ROOT / folder, folder)
    assert list(examples(ROOT / "docs" / "contributing.md")) == []  # all are files, and were saved
    environment = os.environ | {"PYTHONPATH": "."}
    done = subprocess.run([sys.executable, "-c", USES], env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("(log_cv, for normal data: p") == 3
    assert "log_cv for C" in done.stdout
