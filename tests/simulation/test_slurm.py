import re
import signal
import sys
import tempfile
from pathlib import Path

import pytest

from tests.slurm import Slurm, why_it_cannot_run
from tests.support import chunks, wait_for, write_method

# Each call marks its job, and waits while the gate is shut. A variable that is read by name would be the caller's.
GATED = """
import os, pathlib, time

def test(groups, contrast, rng):
    job, p = dict(os.environ.items()).get("SLURM_" + "JOB_ID"), rng.random()
    pathlib.Path(f"ran-{job}").touch()
    while job and p > 0.9 and pathlib.Path("gate").exists():
        pathlib.Path(f"waiting-{job}").touch()
        time.sleep(0.05)
    return p * groups[0][0, 0] % 1
"""
STUDY = ["--config-dir", "conf", "methods=[gated,per]", "grid.d=[2]", "replications=200", "resamples=39"]
STUDY += ["chunk_size=10", "report=false", "timeout=null"]
SLURM = ["backend=slurm", "backend.cluster.cores=1", "backend.cluster.memory=1GB"]
INTRUDER = """
import sys, distributed
try:
    distributed.Client(sys.argv[1], timeout=2, security=distributed.Security.temporary() if sys.argv[2:] else None)
except (OSError, TypeError, RuntimeError):
    print("refused")
"""


@pytest.fixture(scope="module")
def node():
    if reason := why_it_cannot_run():
        pytest.skip(reason)
    with tempfile.TemporaryDirectory() as folder:  # short, for the paths of sockets
        Path(folder).chmod(0o755)
        made = Slurm(Path(folder))
        yield made
        made.close()


@pytest.fixture
def slurm(node, tmp_path):
    write_method(tmp_path, "gated", GATED)
    yield node
    node.call("scancel", "--user=root")
    wait_for(lambda: not node.jobs(), "an empty queue")


def marked(kind):
    return {path.name.partition("-")[2] for path in Path().glob(f"{kind}-[0-9]*")}


def said():
    return Path("said.txt").read_text("utf-8")


def leaves_nothing(slurm):
    return slurm.jobs() == [] and list(slurm.home.glob(".mcvsim-*")) == []


@pytest.mark.slow
def test_jobs_that_are_cancelled_or_reach_their_wall_time_are_replaced(cli, slurm):
    cli("run", *STUDY, "n_jobs=1", "output=local")
    Path("gate").touch()
    sizes = ["backend.jobs=2", "backend.cluster.cores=2", "backend.cluster.memory=2GB", "backend.cluster.walltime=1"]
    run = slurm.mcvsim("run", *STUDY, *SLURM, *sizes, "output=out")
    wait_for(lambda: len(marked("waiting")) == 2, "both jobs at work")
    cancelled, other = sorted(marked("waiting"))
    slurm.call("scancel", cancelled)
    wait_for(lambda: len(marked("waiting")) >= 3, "a job in place of the cancelled one")
    wait_for(lambda: other not in slurm.jobs(), "the wall time", seconds=180)
    assert "JobState=TIMEOUT" in slurm.call("scontrol", "show", "job", other)
    wait_for(lambda: len(marked("waiting")) >= 4, "a job in place of the one that ran out of time")
    Path("gate").unlink()
    assert run.wait(120) == 0, said()
    assert leaves_nothing(slurm)
    assert Path("out/summary.csv").read_text("utf-8") == Path("local/summary.csv").read_text("utf-8")
    assert "Traceback" not in said()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_nobody_gets_in_and_nothing_outlives_a_stopped_run(slurm, name):
    Path("gate").touch()
    run = slurm.mcvsim("run", *STUDY, *SLURM, "output=out")
    wait_for(lambda: marked("waiting") and chunks("out"), "a job at work")
    if name == "SIGINT":
        (private,) = slurm.home.glob(".mcvsim-*")
        assert private.stat().st_mode & 0o077 == 0
        (port,) = set(re.findall(rf":(\d+) .*pid={run.pid},", slurm.call("ss", "-ltnp")))  # so no dashboard
        for attempt in ([f"tcp://127.0.0.1:{port}"], [f"tls://127.0.0.1:{port}", "with other keys"]):
            assert slurm.call(sys.executable, "-c", INTRUDER, *attempt).strip() == "refused"
    run.send_signal(getattr(signal, name))
    run.wait(10)
    assert name == "SIGKILL" or slurm.jobs("--states=PENDING,RUNNING") == []
    wait_for(lambda: leaves_nothing(slurm), "an empty queue", seconds=30)
    if name == "SIGKILL":
        Path("gate").unlink()
        assert slurm.mcvsim("run", *STUDY, *SLURM, "output=out").wait(120) == 0, said()
        assert "Reusing" in said()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [["run", "-m", *STUDY, "seed=1,2"], ["stress", *STUDY[:2], "methods=[gated]", "space.scenarios=4", *STUDY[4:6]]],
    ids=["sweep", "search"],
)
def test_one_cluster_serves_throughout(slurm, command):
    assert slurm.mcvsim(*command, *SLURM, "report=false", "output=out").wait(180) == 0, said()
    assert len(marked("ran")) == 1
    assert leaves_nothing(slurm)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "shown"),
    [
        ("queue=nowhere", "sbatch: error: invalid partition specified: nowhere"),
        ("job_script_prologue=['echo no such module; exit 1']", "ends:\nno such module"),
    ],
)
def test_what_slurm_says_is_shown(slurm, setting, shown):
    assert slurm.mcvsim("run", *STUDY, *SLURM, f"backend.cluster.{setting}", "output=out").wait(120) == 1
    assert (shown in said(), "Traceback" in said()) == (True, False), said()
    assert leaves_nothing(slurm)


@pytest.mark.slow
def test_a_pending_job_has_its_reason(slurm):
    run = slurm.mcvsim("run", *STUDY, *SLURM, "backend.cluster.job_extra_directives=[--hold]", "output=out")
    wait_for(lambda: "Pending: 1 of 1 Slurm job. Slurm's reason: JobHeldUser." in said(), "the reason")
    run.terminate()
    run.wait(10)
    assert slurm.jobs() == []


def test_a_dry_run_prints_the_script(cli):
    site = ["backend.cluster.walltime=01:30:00", "backend.cluster.account=stats", "backend.cluster.cores=8"]
    run = ["run", "methods=[asy]", "dry_run=true", *SLURM, *site, "backend.cluster.memory=2GB", "backend.jobs=5"]
    printed = cli(*run, "output=out").out
    for part in ("on 40 workers", "core hours in 5 Slurm jobs", "-t 01:30:00", "-A stats", "--nworkers 4", "--tls-key"):
        assert part in printed
    assert "--tls-key" not in cli(*run, "backend.cluster.security=false").out
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (["backend=slurm"], "backend.cluster.cores=16"),
        ([*SLURM, "backend.cluster.partition=long"], "unexpected keyword argument 'partition'"),
        ([*SLURM, "backend.cluster.memory=lots"], "refuses backend.cluster"),
        ([*SLURM, "backend.jobs=0"], "backend.jobs must be"),
        (["backend.cluster.cores=2"], "go with backend=slurm"),
        (["backend=dask", "backend.jobs=2"], "backend=slurm has backend.jobs"),
    ],
)
def test_a_mistake_is_named(cli, overrides, cause):
    assert cause in cli("run", "methods=[asy]", "dry_run=true", *overrides, status=2).err
