"""A scheduler and its workers as separate processes, in a folder from which they cannot import the user's method.

The scheduler cannot import mcvsim either.
"""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.support import chunks, start, wait_for, write_method

pytestmark = pytest.mark.slow

# Each call leaves its worker's id, and waits while the gate is shut. The trial has the first three replications.
GATED = """
import os, pathlib, time

calls = 0

def test(groups, contrast, rng):
    global calls
    calls += 1
    folder, p = pathlib.Path({folder!r}), rng.random()
    (folder / f"ran-{{os.getppid()}}").touch()
    while calls > 8 and (folder / "gate").exists():
        (folder / f"waiting-{{os.getppid()}}").touch()
        time.sleep(0.05)
    if p > 0.995:
        os._exit(1)
    return p * groups[0][0, 0] % 1
"""
RUN = ["run", "--config-dir", "conf", "methods=[gated,per]", "replications=300", "resamples=39", "chunk_size=10"]
RUN += ["report=false", "alpha=0.3", "timeout=null", "estimators=[classical]"]


class Cluster:
    def __init__(self, folder):
        self._folder, self.processes = folder, []
        (folder / "node").mkdir()
        self.scheduler, file = self._dask("scheduler", "--port", "0", without_mcvsim=True), folder / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text("utf-8").endswith("}"), "a scheduler")
        self._address = json.loads(file.read_text("utf-8"))["address"]

    def _dask(self, *arguments, without_mcvsim=False, first=""):
        first += "import sys; sys.modules['mcvsim'] = None" if without_mcvsim else ""
        command = [
            sys.executable,
            *("-c", f"{first}\nimport runpy; runpy.run_module('dask', run_name='__main__')"),
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(self._folder / "scheduler.json")]
        self.processes.append(subprocess.Popen(command, cwd=self._folder / "node", stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self, **options):
        return self._dask("worker", "--nthreads", "1", "--no-nanny", **options)

    def run(self, *more, **options):
        address = f"backend.address={self._address}"
        self.processes.append(start(*RUN, "backend=dask", address, "output=out", *more, **options))
        return self.processes[-1]


@pytest.fixture
def cluster(tmp_path):
    write_method(tmp_path, "gated", GATED.format(folder=str(tmp_path)))
    made = Cluster(tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        process.wait()


def ids(kind):
    return {int(path.name.split("-")[1]) for path in Path().glob(f"{kind}-*")}


@pytest.mark.skipif(os.name == "nt", reason="a launcher stands between a worker and its method")
def test_workers_that_join_get_work_and_those_that_leave_or_die_cost_nothing(cli, cluster):
    cli(*RUN, "n_jobs=1", "output=local")
    assert "Crash" in Path("local/tables/custom.md").read_text("utf-8")
    for path in Path().glob("ran-*"):
        path.unlink()
    Path("gate").touch()
    workers, client = [cluster.add_worker()], cluster.run()
    wait_for(lambda: ids("waiting"), "the only worker at the gate")
    workers += [cluster.add_worker() for _ in range(3)]
    wait_for(lambda: len(ids("waiting")) == 4, "all workers busy at once")
    guests = [[one for one in psutil.Process(w.pid).children() if "guest" in str(one.cmdline())] for w in workers]
    workers[0].kill()
    workers[1].terminate()
    assert not psutil.wait_procs(guests[0], timeout=20)[1]
    time.sleep(0.5)
    assert [guest.is_running() for (guest,) in guests[2:]] == [True, True]  # those of the same machine's other workers
    Path("gate").unlink()
    message = client.communicate(timeout=120)[1]
    assert client.returncode == 0, message
    assert client.pid not in ids("ran")
    for name in ("summary.csv", "estimates.csv"):
        assert Path("out", name).read_text("utf-8") == Path("local", name).read_text("utf-8")


def test_a_lost_scheduler_gives_one_message(cluster):
    Path("gate").touch()
    cluster.add_worker()
    client = cluster.run()
    wait_for(lambda: ids("waiting"), "a worker at the gate")
    cluster.scheduler.kill()
    message = client.communicate(timeout=120)[1]
    assert (client.returncode, message.count("scheduler was lost"), "Traceback" in message) == (1, 1, False), message
    assert chunks("out")


def test_a_worker_without_mcvsim_is_named(cluster):
    cluster.add_worker(without_mcvsim=True)
    message = cluster.run().communicate(timeout=120)[1]
    assert f"worker on {socket.gethostname()} cannot import mcvsim" in message
    assert ("Install mcvsim" in message, "Traceback" in message) == (True, False)


def test_a_worker_on_another_python_is_named(cluster):
    cluster.add_worker(first="import platform; platform.python_version = lambda: '3.99.1'")
    message = cluster.run().communicate(timeout=120)[1]
    assert f"worker on {socket.gethostname()} has Python 3.99.1" in message
    assert "memory" not in message


def test_a_worker_gets_the_callers_folder_and_variables_and_ends_the_method_of_a_killed_run(cluster, tmp_path):
    source = (
        "import os, time\ndef test(*data):\n    open(f'{os.environ[\"KIND\"]}-{os.getpid()}', 'w')\n    time.sleep(600)"
    )
    write_method(tmp_path, "gated", source)
    worker, client = cluster.add_worker(), cluster.run(env=os.environ | {"KIND": "here"})
    wait_for(lambda: ids("here"), "the method at work")
    client.kill()
    wait_for(lambda: not psutil.Process(worker.pid).children(), "the worker alone again", seconds=20)
    assert worker.poll() is None


def test_an_unreachable_scheduler_is_named(cli):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        message = cli("run", "backend=dask", f"backend.address={address}", "backend.timeout=0.3", status=2).err
    assert f"Cannot reach a Dask scheduler at {address}" in message
