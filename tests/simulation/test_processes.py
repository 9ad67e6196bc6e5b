"""Real processes, killed mid-run. The runs wait at a gate, so each kill is sure to come while work is in flight."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import chunks, start, wait_for, write_method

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
    return Path("undisturbed/summary.csv").read_text()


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
    ("number", "backend"),
    [(signal.SIGKILL, "local"), (signal.SIGTERM, "local"), (signal.SIGINT, "local"), (signal.SIGKILL, "dask")],
)
def test_a_stopped_parent_leaves_no_worker_and_the_run_continues(cli, expected, launch, number, backend):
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
    assert Path("out/summary.csv").read_text() == expected


def finishes_despite_a_killed_worker(parent):
    os.kill(waiting_workers()[0], signal.SIGKILL)
    Path("gate").unlink()
    message = parent.communicate(timeout=120)[1]
    assert parent.returncode == 0, message
    return Path("out/summary.csv").read_text()


def test_a_killed_worker_is_replaced(expected, launch):
    parent = launch(start(*RUN, "n_jobs=2", "output=out", start_new_session=True))
    assert finishes_despite_a_killed_worker(parent) == expected


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_summary(expected, launch, tmp_path):
    def dask(*arguments):
        # Elsewhere, so that the workers cannot import the method by themselves.
        (tmp_path / "node").mkdir(exist_ok=True)
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "scheduler.json")]
        launch(subprocess.Popen(command, cwd=tmp_path / "node", stderr=subprocess.DEVNULL, start_new_session=True))

    dask("scheduler", "--port", "0")
    for _ in range(2):
        dask("worker", "--nthreads", "1", "--no-nanny")
    wait_for(
        lambda: Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}"), "a scheduler"
    )
    address = json.loads(Path("scheduler.json").read_text())["address"]
    parent = launch(start(*RUN, "backend=dask", f"backend.address={address}", "output=out", start_new_session=True))
    assert finishes_despite_a_killed_worker(parent) == expected


def test_an_unreachable_scheduler_is_named(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        message = cli("run", "backend=dask", f"backend.address={address}", "backend.timeout=0.3", status=2).err
    assert f"Cannot reach a Dask scheduler at {address}" in message


def test_a_method_that_crashes_its_worker_ends_the_run(launch, tmp_path):
    write_method(tmp_path, "gated", "import os\ndef test(groups, contrast, rng):\n    os._exit(3)\n")
    parent = launch(start(*RUN, "n_jobs=2", start_new_session=True))
    assert "Workers keep dying" in parent.communicate(timeout=120)[1]
    assert parent.returncode == 1
