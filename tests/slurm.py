"""A real Slurm of one node, in a network namespace of its own that has only loopback."""

import contextlib
import os
import shutil
import socket
import subprocess
from pathlib import Path

import psutil

from tests.support import COMMAND, wait_for

PROGRAMS = ("unshare", "nsenter", "ip", "munged", "slurmctld", "slurmd", "sbatch")


def why_it_cannot_run():
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        return f"needs Debian's slurmctld, slurmd, slurm-client, munge and iproute2; {missing[0]} is missing"
    if os.geteuid() != 0 or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode:
        return "needs root, to give Slurm a network namespace"
    return ""


def _config(folder):
    host = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "tests",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge",
        "StateSaveLocation": folder,
        "SlurmdSpoolDir": folder / "spool",
        **{f"{daemon}PidFile": folder / f"{daemon}.pid" for daemon in ("Slurmctld", "Slurmd")},
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "batch_sched_delay=0",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "KillWait": 5,
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000",
        "PartitionName": "only Nodes=ALL Default=YES State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


class Slurm:
    def __init__(self, folder):
        self.home = folder / "the user's home"
        for inner in (self.home, folder / "spool"):
            inner.mkdir()
        (folder / "slurm.conf").write_text(_config(folder))
        (folder / "key").write_bytes(os.urandom(256))
        (folder / "key").chmod(0o600)
        self._environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf"), "HOME": str(self.home)}
        self._holder = subprocess.Popen(["unshare", "--net", "sleep", "infinity"])
        wait_for(lambda: _namespace(self._holder.pid) != _namespace(os.getpid()), "a namespace")
        self.call("ip", "link", "set", "lo", "up")
        self.call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # Slurm looks up names only if there is a second
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("pid", "log", "seed")]
        self.call("munged", "--force", f"--key-file={folder}/key", f"--socket={folder}/munge", *files)
        self.call("slurmctld")
        self.call("slurmd")
        wait_for(lambda: self.call("sinfo", "--noheader", "--format=%t", check=False).strip() == "idle", "an idle node")

    def _inside(self, command):
        return ["nsenter", f"--net=/proc/{self._holder.pid}/ns/net", *command]

    def call(self, *command, check=True):
        options = {"capture_output": True, "text": True, "check": check, "env": self._environment}
        return subprocess.run(self._inside(command), **options).stdout

    def mcvsim(self, *arguments):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": Path("said.txt").open("w")}  # noqa: SIM115
        return subprocess.Popen(self._inside([*COMMAND, *arguments]), env=self._environment, **pipes)

    def jobs(self, *filters):
        return self.call("squeue", "--noheader", "--format=%i", *filters).split()

    def close(self):
        """End all that lives in the namespace, which only this fixture has entered."""
        own = _namespace(self._holder.pid)
        assert own != _namespace(os.getpid())
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if own and _namespace(process.pid) == own:
                    process.kill()
        self._holder.wait()


def _namespace(pid):
    with contextlib.suppress(OSError):
        return Path(f"/proc/{pid}/ns/net").readlink()
    return None
