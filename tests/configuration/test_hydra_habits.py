"""What a user of Hydra expects works, and a config that could stall a run is refused."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from mcvsim.cli.hydra_app import compose_jobs
from mcvsim.cli.main import run
from mcvsim.configuration.compose import compose
from mcvsim.errors import InputError
from tests.support import SMALL, write

QUICK = ["run", *SMALL, "methods=[feltz_miller]", "grid.d=[1]"]


def jobs(*arguments):
    return compose_jobs("run", list(arguments)).jobs


def folders():
    return sorted(path.parent.as_posix() for path in Path().rglob("mcvsim.json"))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["output=a/seed${seed}"], ["a/seed1", "a/seed2"]),
        (["output=a/${seed}/run"], ["a/1/run", "a/2/run"]),
        (["hydra.sweep.dir=a/seed${seed}"], ["a/seed1", "a/seed2"]),
        (["hydra.sweep.dir=b", "hydra.sweep.subdir=s${seed}"], ["b/s1", "b/s2"]),
        (["output=b", "hydra.sweep.subdir=${hydra.job.num}"], ["b/0", "b/1"]),
    ],
)
def test_each_job_has_the_folder_that_was_named_for_it(cli, overrides, expected):
    printed = cli(*QUICK, "-m", "seed=1,2", *overrides)
    assert folders() == expected
    assert ["seed: 1" in Path(folder, "config.yaml").read_text() for folder in expected] == [True, False]
    assert "Warning" not in printed.err
    _, *advice = shlex.split(printed.out.splitlines()[-1].removeprefix("To combine the jobs: "))
    assert "Pooled 2 seeds" in cli(*advice, "--pool-seeds").out


def test_jobs_that_share_a_name_get_folders_below_it(cli):
    cli(*QUICK, "-m", "seed=1,2", "grid.sizes=10,20", "output=a/seed${seed}")
    assert [folder.rpartition("/")[0] for folder in folders()] == ["a/seed1", "a/seed1", "a/seed2", "a/seed2"]


def test_the_time_is_one_moment_for_all_jobs():
    assert len({job.config["output"] for job in jobs("-m", "seed=1,2,3", "output=${now:%f}")}) == 1


@pytest.mark.parametrize(
    ("swept", "expected"),
    [
        ("alpha=range(0.1,0.4,0.1)", [0.1, 0.2, 0.3]),
        ("seed=sort(range(10,35,10),reverse=true)", [30, 20, 10]),
        ("seed=range(3)", [0, 1, 2]),
        ("seed=range(stop=8,start=2,step=3)", [2, 5]),
        ("seed=int(range(1,3))", [1, 2]),
    ],
)
def test_a_range_in_a_sweep_has_the_values_that_it_has_in_a_grid(swept, expected):
    key, _, values = swept.partition("=")
    write("conf/study/mode.yaml", "hydra: {mode: MULTIRUN}")
    write("conf/study/params.yaml", f"hydra: {{mode: MULTIRUN, sweeper: {{params: {{{key}: '{values}'}}}}}}")
    for asked in (["-m", swept], ["study=mode", swept], ["study=params"]):
        assert [job.config[key] for job in jobs("--config-dir", "conf", *asked)] == expected


def test_sibling_configs():
    write("conf/base.yml", "defaults: [common, {study: table2}]\nreplications: 20\nseed: 5")
    write("conf/common.yaml", "resamples: 7")
    write("conf/config.yaml", "alpha: 0.1")
    write("conf/main.yaml", "defaults: [config, base, _self_]\nseed: 6")
    write("conf/first.yaml", "defaults: [_self_, base]\nseed: 6")
    for flags in (["--config-dir", "conf", "--config-name", "main"], ["--config-name", "conf/main"]):
        config = jobs(*flags)[0].config
        keys = ("name", "replications", "resamples", "alpha", "seed")
        assert [config[key] for key in keys] == ["table2", 20, 7, 0.1, 6]
    assert jobs("--config-dir", "conf", "--config-name", "first")[0].config["seed"] == 5
    assert jobs("--config-dir", "conf")[0].config["alpha"] == 0.05
    write("conf/lost.yaml", "defaults: [nothing, _self_]")
    with pytest.raises(InputError, match=r"lost\.yaml.*nothing"):
        jobs("--config-dir", "conf", "--config-name", "lost")


def test_a_study_in_a_subfolder(cli):
    write("conf/study/paper/base.yaml", "grid: {sizes: [11]}")
    write("conf/study/paper/first.yaml", "defaults: [paper/base, _self_]\ngrid: {mcv: [0.2]}")
    cli(*QUICK, "--config-dir", "conf", "study=paper/first")
    assert pd.read_csv("results/paper_first/summary.csv")[["sizes", "mcv"]].to_numpy().tolist() == [
        ["11 11", "0.2 0.2"]
    ]
    assert "Did you mean 'paper/first'" in cli(*QUICK, "--config-dir", "conf", "study=paper/frist", status=2).err


def test_numbers_from_the_environment(monkeypatch):
    for name, text in {"TASK": "007", "LEVEL": "1e-2", "DRY": "True", "WORD": "seven"}.items():
        monkeypatch.setenv(name, text)
    overrides = ["seed=${oc.env:TASK}", "alpha=${oc.env:LEVEL}", "dry_run=${oc.env:DRY}", "title=${oc.env:TASK}"]
    config = compose("config", [*overrides, "grid.sizes=[${oc.env:TASK},9]", "method.per.resamples=${seed}"])
    assert [config[key] for key in ("seed", "alpha", "dry_run", "title")] == [7, 0.01, True, "007"]
    assert (config["grid"]["sizes"], config["method"]["per"]["resamples"]) == ([7, 9], 7)
    assert compose("config", ["seed=${oc.env:WORD}"])["seed"] == "seven"


@pytest.mark.parametrize("command", ["config", "reproduce"])
def test_deleting_any_key_works_or_is_refused(capsys, command):
    start = {"config": ["run", "methods=[asy]"], "reproduce": ["reproduce", "studies=[table2]", "methods=[asy]"]}
    for key in {*compose(command, []), "study"} - {"dry_run"}:
        status = run([*start[command], "dry_run=true", "replications=1", f"~{key}"])
        assert status == 0 or (status == 2 and key in capsys.readouterr().err)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["+hydra.job.env_set.LEVEL=2"], "hydra.job.env_set.LEVEL has no effect"),
        (["hydra.job.chdir=true"], "hydra.job.chdir has no effect"),
        (["hydra.verbose=true"], "hydra.verbose has no effect"),
        (["hydra/job_logging=none"], "hydra/job_logging has no effect"),
        (["hydra.sweep.subdir=a"], "without --multirun"),
        (["-m", "seed=1,2", "hydra.run.dir=a"], "with --multirun"),
        (["hydra.run.dir=a", "output=b"], "since `output` is set"),
        (["study=logs"], "hydra.output_subdir has no effect"),
        (["hydra.job.chdir=false"], None),
        (["study=both"], None),
        (["hydra.job.name=mine", "title=${hydra:job.name}"], None),
    ],
)
def test_a_key_of_hydra_without_effect_is_named(cli, overrides, expected):
    write("conf/study/logs.yaml", "hydra: {output_subdir: logs}")
    write("conf/study/both.yaml", "hydra: {run: {dir: a}, sweep: {dir: b, subdir: '${seed}'}, output_subdir: null}")
    printed = cli(*QUICK, "dry_run=true", "--config-dir", "conf", *overrides).err
    assert printed.count("Warning") == bool(expected)
    assert (expected or "") in printed


def repeated(form):
    levels = [f"  a{i}: &a{i} [{','.join([form.format(i - 1)] * 9)}]" for i in range(1, 9)]
    return "\n".join(["contrasts:", "  a0: &a0 [1,1,1,1,1,1,1,1,1]", *levels])


STALLING = {
    "nested more than 30 deep": "grid: {mcv: " + "[" * 600 + "0.3" + "]" * 600 + "}",
    "aliases in .* more than 100,000": repeated("*a{}"),
    "interpolations in .* more than 100,000": repeated("'${{..a{}}}'"),
    "stands inside what it names": "grid: &a {mcv: [*a]}",
}


@pytest.mark.parametrize("cause", STALLING)
@pytest.mark.parametrize(
    ("file", "use"), [("study/bad", "study=bad"), ("method/bad", "methods=[bad]"), ("bad", "--config-name=bad")]
)
def test_a_file_that_could_stall_is_refused_only_if_it_is_used(cli, cause, file, use):
    write(f"conf/{file}.yaml", STALLING[cause])
    start = [*QUICK, "dry_run=true", "--config-dir", "conf"]
    cli(*start)
    refusal = cli(*start, use, status=2).err
    assert re.search(cause, refusal)
    assert "bad.yaml" in refusal


def test_a_deep_override_is_refused(cli):
    assert "nested more than 30" in cli(*QUICK, f"grid.mcv={'[' * 600}1{']' * 600}", status=2).err


@pytest.mark.parametrize("parents", [{"table2": "table2"}, {"table2": "other", "other": "table2"}])
def test_a_study_that_extends_itself(cli, parents):
    for name, parent in parents.items():
        write(f"conf/study/{name}.yaml", f"defaults: [{parent}, _self_]\nreplications: 10\n")
    refusal = cli(*QUICK, "--config-dir", "conf", "study=table2", status=2).err
    assert "extends itself" in refusal
    assert all(f"{name}.yaml" in refusal for name in parents)
