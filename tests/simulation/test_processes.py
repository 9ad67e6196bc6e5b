"""Real processes, killed mid-run. The runs wait at a gate, so each kill is sure to come while work is in flight."""

import contextlib
import os
import signal
from pathlib import Path

import psutil
import pytest

from tests.support import chunks, start, wait_for, write_method

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")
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
    ("name", "backend"), [("SIGKILL", "local"), ("SIGTERM", "local"), ("SIGINT", "local"), ("SIGKILL", "dask")]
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
    assert Path("out/summary.csv").read_text() == expected


def test_a_killed_worker_is_replaced(expected, launch):
    parent = launch(start(*RUN, "n_jobs=2", "output=out", start_new_session=True))
    psutil.Process(waiting_workers()[0]).parent().kill()  # the method waits in a child of the worker
    Path("gate").unlink()
    message = parent.communicate(timeout=120)[1]
    assert parent.returncode == 0, message
    assert Path("out/summary.csv").read_text() == expected
