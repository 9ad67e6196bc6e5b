"""Dask workers in Slurm jobs. dask-jobqueue gives the scheduler and the job script, and this keeps the jobs alive.

Its own scaling never replaces a job that has ended, and loses what sbatch says.
"""

import contextlib
import getpass
import inspect
import logging
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mcvsim.errors import InputError, RunError, check_integer
from mcvsim.simulation.planning.study import Backend
from mcvsim.text import listing, plural
from mcvsim.warden import Warden

_LONGEST_PAUSE = 30.0  # seconds between two looks at the queue, while nothing changes
_QUIET_SECONDS = 3.0  # for which a job may be pending without a word
_SECONDS_TO_END = 15.0
_BYTES_OF_A_WORKER = 500e6
_LOG_LINES = 12
_ENDED = ("COMPLETING", "COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "NODE_FAIL")
# A worker holds no results that it could spill, so one that paused for memory would wait for ever.
_WORKER_CONFIG = {"MEMORY__PAUSE": "False", "MEMORY__SPILL": "False", "MEMORY__TARGET": "False", "HTTP__ROUTES": "[]"}


def lacking_extra(backend: str) -> InputError:
    libraries = "dask distributed" + " dask-jobqueue cryptography" * (backend == "slurm")
    return InputError(f"backend={backend} needs the extra `cluster`: pip install {libraries}")


def cluster_options(backend: Backend, run: str) -> dict[str, Any]:
    """Return the user's arguments of SLURMCluster, with our defaults where neither they nor Dask's config say."""
    try:
        import cryptography  # noqa: F401
        import dask
        import dask_jobqueue  # noqa: F401
    except ImportError:
        raise lacking_extra(backend.name) from None

    def given(name: str) -> Any:
        return backend.cluster.get(name) or dask.config.get(f"jobqueue.slurm.{name}", None)

    if not (given("cores") and given("memory")):
        raise InputError("Say what one Slurm job gets, as backend.cluster.cores=16 backend.cluster.memory=16GB.")
    if "n_workers" in backend.cluster:
        raise InputError("Give the number of Slurm jobs as backend.jobs, in place of backend.cluster.n_workers.")
    cores = check_integer("backend.cluster.cores", given("cores"), 1, 10_000)
    with _refusals():
        fitting = dask.utils.parse_bytes(given("memory")) / _BYTES_OF_A_WORKER
    # A worker's threads share Python's lock, so each core gets a process if the memory allows.
    processes = max(count for count in range(1, cores + 1) if cores % count == 0 and count <= max(fitting, 1))
    options = {"cores": cores, "processes": given("processes") or processes, "job_name": f"mcvsim-{run}"}
    options |= {"python": given("python") or shlex.quote(sys.executable), "silence_logs": logging.CRITICAL}
    options |= {"security": not str(backend.cluster.get("protocol")).startswith("tcp")} | backend.cluster
    options["security"] = options["security"] or None
    scheduler = dict(given("scheduler_options") or {})
    if not any(key.startswith("dashboard") for key in scheduler):
        options["scheduler_options"] = scheduler | {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        no_dashboard = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options["worker_extra_args"] = [*no_dashboard, *(given("worker_extra_args") or ())]
    return options


@contextlib.contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, AttributeError, RuntimeError, OSError) as error:
        cause = str(error).partition(". Very likely")[0]
        raise InputError(f"dask-jobqueue refuses backend.cluster: {cause}") from None


def job_script(backend: Backend) -> tuple[str, int]:
    """Return the script of a job and its cores, without starting anything."""
    options = cluster_options(backend, "RUN")
    from dask_jobqueue import SLURMCluster
    from distributed.security import Security

    keys = Security(tls_ca_file="CA_FILE", tls_worker_key="KEY_FILE", tls_worker_cert="CERTIFICATE_FILE")
    of_the_scheduler = set(inspect.signature(SLURMCluster).parameters) - {"interface", "protocol", "config_name"}
    of_a_job = {name: value for name, value in options.items() if name not in {*of_the_scheduler, "log_directory"}}
    of_a_job |= {"security": keys, "protocol": "tls://"} if options["security"] else {}
    with _refusals():
        job = SLURMCluster.job_cls(f"{of_a_job.get('protocol') or 'tcp://'}SCHEDULER", name="NAME", **of_a_job)
    job.job_header += f"\n# Its log goes to {options['log_directory']}" if options.get("log_directory") else ""
    return job.job_script(), options["cores"]


class SlurmJobs:
    """`fruitless` counts the jobs that have ended since the last result came in. `folder` has the keys and the logs."""

    def __init__(self, cluster: Any, backend: Backend, folder: Path, warden: Warden) -> None:
        self.cluster = cluster
        self.fruitless = 0
        self._backend = backend
        self._folder = folder
        self._warden = warden
        self._submitted: dict[str, float] = {}  # when each job that is still in the queue was submitted
        self._count = self._threads = 0
        self._looked = self._pause = 0.0
        self._reasons: set[str] = set()

    def keep_up(self, threads: int) -> None:
        """Replace the jobs that have ended. The queue is asked less often while the workers stay the same."""
        self._pause = self._pause if threads == self._threads else min(self._pause, 0.5)
        self._threads = threads
        if time.monotonic() - self._looked < self._pause:
            return
        self._looked = time.monotonic()
        self._pause = min(1.5 * self._pause + 0.5, _LONGEST_PAUSE)
        if (queue := self._queue() if self._submitted else {}) is None:
            return
        for job in [job for job in self._submitted if queue.get(job, _ENDED)[0] in _ENDED]:
            del self._submitted[job]
            self.fruitless += 1
            if self.fruitless > 2 * self._backend.jobs:
                raise RunError(
                    f"Slurm jobs keep ending before they finish any work. Finished work is kept. {self._log_of(job)}"
                )
        self._tell_of_pending(queue)
        while len(self._submitted) < self._backend.jobs:
            self._submit()

    def _queue(self) -> dict[str, list[str]] | None:
        """Return the state of each job and its reason; None if Slurm does not answer."""
        listed = _call(["squeue", "--noheader", "--user", getpass.getuser(), "--format", "%i %T %r"])
        rows = [line.split(maxsplit=2) for line in listed.stdout.splitlines()]
        return None if listed.returncode else {job: rest for job, *rest in filter(None, rows)}

    def _tell_of_pending(self, queue: dict[str, list[str]]) -> None:
        waiting = [job for job, since in self._submitted.items() if time.monotonic() - since > _QUIET_SECONDS]
        reasons = [queue[job][-1] for job in waiting if queue[job][0] == "PENDING"]
        if set(reasons) - self._reasons:
            self._reasons |= set(reasons)
            count = f"{len(reasons):,} of {plural(self._backend.jobs, 'Slurm job')}"
            logging.getLogger("mcvsim").warning(f"Pending: {count}. Slurm's reason: {listing(sorted(set(reasons)))}.")

    def _submit(self) -> None:
        self._count += 1
        options = self.cluster.new_spec["options"]
        address = self.cluster.scheduler.contact_address or self.cluster.scheduler_address
        job = self.cluster.new_spec["cls"](address, name=f"job-{self._count}", **options)
        script = job.job_script().replace(str(self._folder), shlex.quote(str(self._folder)))
        has_own_log = any(line.startswith(("#SBATCH -o", "#SBATCH --output")) for line in script.splitlines())
        log = [] if has_own_log else [f"--output={str(self._folder).replace('%', '%%')}/%j.log"]
        config = {f"DASK_DISTRIBUTED__WORKER__{key}": value for key, value in _WORKER_CONFIG.items()}
        (file := self._folder / "job.sh").write_text(script, "utf-8")
        answer = _call(["sbatch", "--parsable", *log, str(file)], env=config | dict(os.environ))
        if answer.returncode or not answer.stdout.strip():
            raise RunError(f"sbatch refuses the job:\n{(answer.stderr or answer.stdout).strip()}")
        self._submitted[answer.stdout.split()[-1].partition(";")[0]] = time.monotonic()
        self._warden.bequeath(self._cancelling(), self._folder)
        self._pause = 0.5

    def _cancelling(self) -> list[str]:
        """A name of our own also covers a job whose number an interrupt has kept from us."""
        if "job_name" in self._backend.cluster or "job_extra_directives" in self._backend.cluster:
            return ["scancel", *self._submitted]
        return ["scancel", "--user", getpass.getuser(), "--name", self.cluster.new_spec["options"]["job_name"]]

    def cancel(self) -> None:
        _call(self._cancelling())
        _call(["scancel", *self._submitted])

    def wait_for_the_end(self) -> None:
        deadline = time.monotonic() + _SECONDS_TO_END
        while set(self._queue() or ()) & set(self._submitted) and time.monotonic() < deadline:
            time.sleep(0.3)

    def _log_of(self, job: str) -> str:
        folders = [self._folder, Path(self._backend.cluster.get("log_directory") or ".")]
        logs = [path for folder in folders for path in sorted(folder.glob(f"*{job}.*")) if path.is_file()]
        lines = [line for path in logs for line in path.read_text("utf-8", "replace").splitlines()]
        if not lines:
            return (
                f"Job {job} left no log. If the nodes cannot read {self._folder.parent}, name a folder that they can, "
                "as backend.cluster.shared_temp_directory=DIR."
            )
        return "\n".join([f"The log of job {job} ends:", *lines[-_LOG_LINES:]])


def _call(command: list[str], **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=False, **options)


@contextlib.contextmanager
def slurm_jobs(backend: Backend, run: str, warden: Warden) -> Iterator[SlurmJobs]:
    """Start the scheduler. The keys lie in a folder that only the user can read, by default below their home."""
    options = cluster_options(backend, run)
    import dask
    from dask_jobqueue import SLURMCluster

    if missing := [name for name in ("sbatch", "squeue", "scancel") if not shutil.which(name)]:
        raise InputError(f"backend=slurm needs the command {missing[0]}. Start mcvsim on a login node of the cluster.")
    shared = options.get("shared_temp_directory") or dask.config.get("jobqueue.slurm.shared-temp-directory") or "~"
    with contextlib.ExitStack() as stack:
        with _refusals(), warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # that there is no route to the internet
            parent = Path(os.path.expandvars(shared)).expanduser().resolve()
            folder = stack.enter_context(tempfile.TemporaryDirectory("", ".mcvsim-", parent, True))
            warden.bequeath(["true"], Path(folder))
            cluster = SLURMCluster(**options | {"shared_temp_directory": folder})
        jobs = SlurmJobs(cluster, backend, Path(folder), warden)
        stack.callback(jobs.wait_for_the_end)
        stack.callback(_close, cluster)
        if options.get("scheduler_options", {}).get("dashboard") is False:
            cluster.loop.add_callback(cluster.scheduler.http_server.stop)
        yield jobs


def _close(cluster: Any) -> None:
    with contextlib.suppress(Exception):  # a run that has its results must not fail here
        cluster.close(timeout=10)
    for name in ("_job_ca_file", "_job_cert", "_job_key"):  # they would complain later, when their folder is gone
        with contextlib.suppress(AttributeError, OSError):
            getattr(cluster, name).close()
