"""Real processes, killed mid-run. The runs wait at a gate, so each kill is sure to come while work is in flight."""

import contextlib
import os
import signal
from pathlib import Path

import psutil
import pytest

from tests.support import SMALL, chunks, start, wait_for, write_method

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")]
GATED = """
import os, pathlib, time

calls = 0

def test(groups, contrast, rng):
    global calls
    calls += 1
    gate = pathlib.Path({folder!r}, "gate")
    while calls > 20 and gate.exists():
        gate.with_name(f"waiting-{{os.getpid()}}").touch()
        time.sleep(0.02)
    return rng.random() * groups[0][0, 0] % 1
"""
RUN = ["run", "--config-dir", "conf", "methods=[gated,per]", "replications=200", "resamples=39", "chunk_size=10"]
RUN += ["report=false", "alpha=0.3"]


@pytest.fixture
def expected(cli, tmp_path):
    """The summary of an undisturbed run. Afterwards the gate is shut."""
    write_method(tmp_path, "gated", GATED.format(folder=str(tmp_path)))
    cli(*RUN, "n_jobs=1", "output=undisturbed")
    Path("gate").touch()
    return Path("undisturbed/summary.csv").read_text("utf-8")


@pytest.fixture
def launch():
    """Keep processes, and end whatever a failing test leaves of them."""
    processes = []
    yield lambda process: processes.append(process) or process
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def waiting_workers():
    wait_for(lambda: len(list(Path().glob("waiting-*"))) >= 2 and len(chunks("out")) > 2, "two workers at the gate")
    return [int(path.name.split("-")[1]) for path in Path().glob("waiting-*")]


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("SIGKILL", "local"),
        ("SIGTERM", "local"),
        ("SIGINT", "local"),
        ("SIGKILL", "dask"),
    ],
)
def test_a_stopped_parent_leaves_no_worker_and_the_run_continues(cli, expected, launch, name, backend):
    number = getattr(signal, name)
    parent = launch(start(*RUN, "n_jobs=2", f"backend={backend}", "output=out", start_new_session=True))
    waiting_workers()
    children = psutil.Process(parent.pid).children(recursive=True)
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if number == signal.SIGINT else os.kill)(parent.pid, number)
    wait_for(lambda: all(map(ended, children)), "all workers gone")
    message = parent.communicate()[1]
    if number != signal.SIGKILL:
        assert (parent.returncode, "the same command continues" in message) == (128 + number, True)
        assert "Traceback" not in message
    Path("gate").unlink()
    assert "Reusing" in cli(*RUN, "n_jobs=1", "output=out").err
    assert Path("out/summary.csv").read_text("utf-8") == expected


def test_a_killed_worker_is_replaced(expected, launch):
    parent = launch(start(*RUN, "n_jobs=2", "output=out", start_new_session=True))
    psutil.Process(waiting_workers()[0]).parent().kill()  # the method waits in a child of the worker
    Path("gate").unlink()
    message = parent.communicate(timeout=120)[1]
    assert parent.returncode == 0, message
    assert Path("out/summary.csv").read_text("utf-8") == expected


# It starts three programs that try to get away, and then holds the GIL for ever.
STUBBORN = """
import ctypes, os, pathlib, subprocess, sys

def hang():
    sleep = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
    started = [subprocess.Popen(sleep, **options).pid for options in ({}, {"start_new_session": True}, {"env": {}})]
    orphan = subprocess.run("sleep 600 >/dev/null 2>&1 & echo $!", shell=True, stdout=subprocess.PIPE).stdout
    for pid in (os.getpid(), *started, int(orphan)):
        pathlib.Path(f"pid-{pid}").touch()
    ctypes.PyDLL(None).sleep(600)

def test(groups, contrast, rng):
    return hang() if (p := rng.random()) > 0.9 else p

def law(n, d, rng):
    return hang() if n == 60 else rng.normal(size=(n, d))
"""


def started_programs():
    return [int(path.name.split("-")[1]) for path in Path().glob("pid-*")]


def test_a_time_limit_ends_all_that_the_method_started(cli, tmp_path):
    write_method(tmp_path, "own", STUBBORN)
    cli("run", "--config-dir", "conf", "methods=[own]", *SMALL, "replications=20", "timeout=0.7")
    assert len(started_programs()) >= 5
    assert [pid for pid in started_programs() if psutil.pid_exists(pid) and not ended(psutil.Process(pid))] == []


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("SIGKILL", ["methods=[own]", "n_jobs=1"]),
        ("SIGKILL", ["methods=[asy]", "distribution.own._target_=own_code.law", "grid.distribution=[own]", "n_jobs=2"]),
        ("SIGINT", ["methods=[own]", "backend=dask", "n_jobs=1"]),
    ],
)
def test_nothing_outlives_a_run_whose_code_holds_the_gil(tmp_path, launch, name, overrides):
    write_method(tmp_path, "own", STUBBORN)
    Path("temporary").mkdir()
    environment = os.environ | {"TMPDIR": str(tmp_path / "temporary")}
    arguments = ["run", "--config-dir", "conf", "timeout=null", *overrides]
    parent = launch(start(*arguments, start_new_session=True, env=environment))
    wait_for(lambda: len(started_programs()) >= 5, "the programs")
    family = [*psutil.Process(parent.pid).children(recursive=True), *map(psutil.Process, started_programs())]
    (os.killpg if name == "SIGINT" else os.kill)(parent.pid, getattr(signal, name))
    wait_for(lambda: all(map(ended, family)), "all of them gone", seconds=15)
    assert list(Path("temporary").iterdir()) == []
