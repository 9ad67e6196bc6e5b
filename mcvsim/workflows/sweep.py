"""The folders of a sweep's jobs."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from mcvsim.configuration.compose import Composed
from mcvsim.digests import digest
from mcvsim.storage.files import slug, write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable, job_folders

_LABEL_IN_A_PATH = 32  # paths on Windows end at 260 characters


class Sweep:
    """Making one gives each job its `output`: the folder that the user has named for it alone, or else one below."""

    def __init__(self, jobs: Sequence[Composed]) -> None:
        outputs = [Path(str(job.config.get("output") or "results/multirun")).expanduser() for job in jobs]
        asked = [output / job.subdir for output, job in zip(outputs, jobs, strict=True)]
        users = Counter(asked)
        self._folders: list[Path] = []
        self._parents: dict[Path, None] = {}  # those that hold nothing but jobs
        for job, folder in zip(jobs, asked, strict=True):
            is_named_for_the_job = users[folder] == 1 and (bool(job.subdir) or len(users) > 1)
            if not is_named_for_the_job or (folder / SWEEP_MARK).exists():
                self._parents[folder] = None
                folder = _below(folder, job.label)
            self._folders.append(folder)
            job.config["output"] = str(folder)

    def claim(self) -> None:
        for parent in self._parents:
            check_usable(parent, SWEEP_MARK)
        for parent in self._parents:
            write_atomically(parent / SWEEP_MARK, "")

    def neighbours(self) -> list[Path]:
        """Return the folders whose results may serve a job."""
        earlier = [folder for parent in self._parents for folder in job_folders(parent)]
        return list(dict.fromkeys([*earlier, *self._folders]))

    def report_command(self) -> str:
        parent, *others = {folder.parent for folder in self._folders}
        if not others and (parent in self._parents or set(job_folders(parent)) <= set(self._folders)):
            return shlex.join(["mcvsim", "report", str(parent)])
        shared = (above for above in self._folders[0].parents if all(above in f.parents for f in self._folders))
        combined = next(shared, Path()) / "combined"
        return shlex.join(["mcvsim", "report", *map(str, self._folders), "--output", str(combined)])


def _below(parent: Path, label: str) -> Path:
    """Return a folder that is named so that the same job finds it again."""
    long, short = (f"{slug(label, n).strip('_')}-{digest(label, 4)}" for n in (60, _LABEL_IN_A_PATH))
    name = long if (parent / long).exists() else short
    return parent / (name if label else "job")
