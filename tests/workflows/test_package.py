"""A results folder as a referee gets it: alone, in another place."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import mcvsim
from tests.support import COMMAND, DATA, SMALL, chunks, write

SOURCES = {
    "theirs.py": "import helping\n\ndef test(groups, contrast, rng, power):\n    return helping.p(groups) ** power\n",
    "helping.py": "def p(groups):\n    return groups[0].sum() % 1\n",
    "conf/laws.py": "def flat(n, d, rng):\n    return rng.uniform(-3**0.5, 3**0.5, (n, d))\n",
    "conf/method/theirs.yaml": "_target_: theirs.test\npower: 1\n",
    "conf/distribution/flat.yaml": "_target_: laws.flat\n",
    "unused.py": "SECRET = 1\n",
}
STUDY = ["--config-dir", "conf", "methods=[theirs,per]", "grid.distribution=[flat,t5]", "grid.d=[1]", "chunk_size=20"]
AGAIN = ["--config-dir", "package", "--config-name", "config", "output=again", "n_jobs=1"]


def hand_over(folder="out"):
    """Leave nothing but the folder, under another name."""
    for path in Path().iterdir():
        if path.name != Path(folder).parts[0]:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    Path(folder).rename("package")


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def same(name="summary.csv"):
    return Path("again", name).read_text("utf-8") == Path("package", name).read_text("utf-8")


@pytest.fixture
def package(cli):
    for name, text in SOURCES.items():
        write(name, text)
    cli("run", *STUDY, "method.theirs.power=2", "axes.distribution.t5.df=[4,9]", *SMALL, "output=out")
    hand_over()
    return Path("package")


def test_it_is_verified_replayed_and_rerun_from_its_own_code(cli, package):
    assert sorted(path.name for path in (package / "code").iterdir()) == ["helping.py", "laws.py", "theirs.py"]
    pins = (package / "requirements.txt").read_text("utf-8").splitlines()
    assert f"pandas=={pd.__version__}" in pins
    assert not any(line.startswith("mcvsim") for line in pins)
    before = snapshot(package)
    write("helping.py", "def p(groups):\n    return 0.5\n")  # a namesake of the referee's
    write("theirs.py", SOURCES["theirs.py"])
    done = subprocess.run([*COMMAND, "verify", "package"], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout.split(":")[0]) == (0, "package is verified"), done
    assert "240 of 240 replications were recomputed" in done.stdout
    assert "Running code that the folder names: theirs.test and laws.flat" in done.stderr
    cli("run", *AGAIN)
    assert same()
    Path("helping.py").unlink()
    Path("theirs.py").unlink()
    replayed = cli("replay", "package", "--scenario", "1", "--replication", "3").out
    assert ("theirs" in replayed, "differs" in replayed, "changed" in replayed) == (True, False, False)
    assert snapshot(package) == before


def rewrite_a_chunk(package):
    path = next(path for path in chunks(package) if "-per-" in path.parent.name and path.name.startswith("000000020"))
    table = pq.read_table(path)
    pvalues = table["pvalue"].to_numpy().copy()
    pvalues[2 * 7] = 0.987  # replication 27
    pq.write_table(table.set_column(table.column_names.index("pvalue"), "pvalue", pa.array(pvalues)), path)
    checksum = hashlib.sha256(f"{path.parent.name}/20-40/".encode() + path.read_bytes()).hexdigest()[:16]
    path.rename(path.with_name(f"000000020-000000040-{checksum}.parquet"))


def replaced(name, old, new):
    def edit(package):
        text = (package / name).read_text("utf-8")
        assert old in text
        (package / name).write_text(text.replace(old, new, 1), "utf-8")

    return edit


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (replaced("summary.csv", ",40,", ",41,"), "summary.csv does not follow from the chunks: line 2 has '41' where"),
        (replaced("tables/custom.tex", ".5", ".4"), "tables/custom.tex does not follow"),
        (replaced("tables/custom.md", ".5", ".4"), "tables/custom.md does not follow"),
        (lambda package: chunks(package)[0].unlink(), "A chunk is missing: the replications 0 to 19 of per in the"),
        (lambda package: chunks(package)[0].write_bytes(b"x"), "is damaged"),
        (replaced("code/helping.py", "% 1", "% 1  # tidied"), "code/helping.py is missing, or was edited"),
        (replaced("mcvsim.json", '[["null", "null"]]', '[["alternative", "null"]]'), "stored true values differ"),
    ],
)
def test_a_change_is_noticed(cli, package, spoil, said):
    spoil(package)
    assert said in cli("verify", "package", status=1).out


def test_an_edited_config_and_an_absent_table_are_named(cli, package):
    sound = cli("verify", "package").out
    assert "config.yaml" not in sound
    assert "Not in the folder" not in sound
    replaced("config.yaml", "power: 2", "power: 3")(package)
    (package / "summary.csv").unlink()
    printed = cli("verify", "package").out
    assert "config.yaml is missing, or was edited after the run" in printed
    assert "Not in the folder: summary.csv." in printed
    cli("report", "package")
    assert "Not in the folder" not in cli("verify", "package").out


def test_a_forged_chunk_is_named_with_the_versions_that_differ(cli, package):
    rewrite_a_chunk(package)
    cli("report", "package")
    replaced("requirements.txt", f"pandas=={pd.__version__}", "pandas==1.0")(package)
    printed = cli("verify", "package", status=1).out
    assert "Replication 27 of per in the scenario" in printed
    assert "the stored pvalue is 0.987" in printed
    assert f"pandas (1.0 in the run, {pd.__version__} here)" in printed


def test_a_sample_reaches_every_series(cli, monkeypatch):
    cli("run", "methods=[asy,per]", "grid.d=[1,2]", *SMALL, "output=out")
    cli("report", "out", "--alpha", "0.2", "--bold", "bradley")
    monkeypatch.setattr("mcvsim.workflows.verify.recomputing._SECONDS", 1e-9)
    assert "4 of 160 replications were recomputed (a random 1 in each of 4 series)" in cli("verify", "out").out
    assert "160 of 160" in cli("verify", "out", "--all").out


PRIVATE = """
import importlib, os

def test(groups, contrast, rng):
    late = importlib.import_module("la" + "te")
    return (groups[0].sum() * float(open("weights.txt").read()) * len(os.environ["PASSWORD"]) * late.K) % 1
"""


@pytest.mark.parametrize("copies", [False, True])
def test_private_inputs_stay_out_unless_asked_for(cli, monkeypatch, copies):
    write("private.py", PRIVATE)
    write("late.py", "K = 3")
    write("weights.txt", "7.654321")
    shutil.copy(DATA / "one_way.csv", "pilot.csv")
    monkeypatch.setenv("PASSWORD", "swordfish")
    pilot = ["pilot.file=pilot.csv", "pilot.response=y1", "pilot.factor=lab"]
    study = ["methods=[private]", "method.private._target_=private.test", "watch=[weights.txt]", *pilot]
    cli("run", *study, *SMALL, f"copy_inputs={copies}", "output=out")
    hand_over()
    monkeypatch.delenv("PASSWORD")
    held = b"".join(filter(None, snapshot("package").values()))
    secrets = (b"swordfish", b"7.654321", (DATA / "one_way.csv").read_bytes())
    assert [secret in held for secret in secrets] == [copies] * 3
    if not copies:
        readme = Path("package/README.md").read_text("utf-8")
        needs = ("the pilot data pilot.csv", "the watched file weights.txt", "the environment variable \\$PASSWORD")
        assert all(f"A rerun needs {need}" in readme for need in needs)
        assert "That needs the pilot data pilot.csv" in cli("verify", "package", status=1).out
        write("weights.txt", "7.654321")
        shutil.copy(DATA / "one_way.csv", "pilot.csv")
        assert "That needs the environment variable $PASSWORD" in cli("verify", "package", status=1).out
        monkeypatch.setenv("PASSWORD", "swordfish")
    assert "is verified:" in cli("verify", "package").out
    cli("run", *AGAIN)
    assert same()
    assert ("PASSWORD" in os.environ) != copies


def test_a_function_of_a_module_is_copied_and_one_of_a_notebook_is_named(cli, monkeypatch, tmp_path):
    write("of_a_module.py", "def half(groups, contrast, rng):\n    return rng.random() / 2\n")
    monkeypatch.syspath_prepend(tmp_path)
    from of_a_module import half

    mcvsim.run_study(overrides=SMALL, methods={"half": half, "cell": lambda *data: 0.5}, output="out")
    hand_over()
    del sys.modules["of_a_module"]
    assert "The method cell is a function of a script or a notebook" in Path("package/README.md").read_text("utf-8")
    printed = cli("verify", "package").out
    assert "is verified in part" in printed
    assert "120 of 160 replications" in printed
    assert "Not recomputed: cell. A function of a script or a notebook" in printed
    assert "'cell' was a function of a script" in cli("run", *AGAIN, status=2).err
    cli("run", *AGAIN, "methods=[half]")


def commands_of(folder):
    lines = Path(folder, "README.md").read_text("utf-8").splitlines()
    return [line.split()[1:] for line in lines if line.startswith("mcvsim ")]


@pytest.mark.parametrize(
    ("command", "folder", "files"),
    [
        (["reproduce", "studies=[table2,table3]", "methods=[asy]"], "out", ["comparison.csv", "examples.csv"]),
        (["run", "study=ratios_in_r", "against=theirs.csv"], "out", ["estimates.csv", "comparison.csv"]),
        (["run", "-m", "seed=3,4", "methods=[asy]", "title='a \\${b} c'"], "out/seed_4-*", ["tables/custom.md"]),
        (
            ["stress", *STUDY[:2], "methods=[theirs]", "space.distribution=[flat,t5]", "space.scenarios=3"],
            "out",
            ["stress.csv"],
        ),
    ],
    ids=["reproduce", "audit", "sweep", "stress"],
)
def test_the_commands_of_the_readme_work(cli, monkeypatch, command, folder, files):
    for name, text in SOURCES.items():
        write(name, text)
    shutil.copy(mcvsim.about.CONFIGS / "published" / "ratios_in_r.csv", "theirs.csv")
    cli(*command, *SMALL, "replications=20", "output=out")
    hand_over(next(Path().glob(folder)))
    _, verify, rerun = commands_of("package")
    with monkeypatch.context() as inside:
        inside.chdir("package")
        cli(*verify)
        cli(*rerun, "n_jobs=1")
    assert [name for name in ("summary.csv", *files) if not same(name)] == []
    shutil.rmtree("again")
    cli("run", *AGAIN)
    assert same()


@pytest.mark.parametrize(("number", "corrected"), [(1, "boot_rescaled"), (2, "jackknife"), (3, "jackknife"), (4, None)])
def test_folders_of_earlier_releases(cli, number, corrected):
    shutil.copytree(DATA / f"format_{number}", "package")
    printed = cli("verify", "package").out
    named = [line for line in printed.splitlines() if "have been corrected" in line]
    assert [corrected in line for line in named] == [True] * bool(corrected)
    replaced("summary.csv", ",power,", ",power,1")(Path("package"))
    assert "summary.csv does not follow" in cli("verify", "package", status=1).out


def test_the_config_of_an_earlier_release_runs(cli):
    shutil.copytree(DATA / "format_3", "package")
    cli("run", *AGAIN, "report=false", "methods=[per_jackknife,normal_subjects]")
    then = pd.read_csv("package/summary.csv").query("method != 'gap'").reset_index(drop=True)
    pd.testing.assert_frame_equal(pd.read_csv("again/summary.csv")[then.columns], then)


def test_files_of_the_users_stay(cli):
    cli("run", "methods=[asy]", *SMALL, "output=out")
    write("out/README.md", "My notes")
    assert "README.md is yours, and stays" in cli("run", "methods=[asy]", *SMALL, "output=out").err
    assert Path("out/README.md").read_text("utf-8") == "My notes"


def test_no_path_leads_outside(cli, package):
    write("precious.txt", "mine")
    record = json.loads((package / "contents.json").read_text("utf-8"))
    record["files"]["code/../../precious.txt"] = hashlib.sha256(b"mine").hexdigest()[:16]
    (package / "contents.json").write_text(json.dumps(record), "utf-8")
    assert "lies outside the folder" in cli("verify", "package", status=2).err
    cli("run", "methods=[asy]", *SMALL, "output=package")
    assert Path("precious.txt").exists()
    replaced("mcvsim.json", '"folder": "', '"folder": "../../')(package)
    assert "is damaged" in cli("report", "package", status=2).err
