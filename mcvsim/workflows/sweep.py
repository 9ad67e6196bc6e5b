"""The folders of a sweep's jobs."""

from collections.abc import Sequence
from pathlib import Path

from mcvsim.configuration.compose import Composed
from mcvsim.digests import digest
from mcvsim.storage.files import slug, write_atomically
from mcvsim.storage.folder import SWEEP_MARK, check_usable

_LABEL_IN_A_PATH = 32  # paths on Windows end at 260 characters


def give_folders(jobs: Sequence[Composed]) -> Path:
    """Each job gets a folder below the output, named so that the same job finds it again. Returns their parent."""
    sweep = Path(str(jobs[0].config["output"] or "results/multirun")).expanduser()
    for job in jobs:
        long, short = (f"{slug(job.label, n).strip('_')}-{digest(job.label, 4)}" for n in (60, _LABEL_IN_A_PATH))
        job.config["output"] = str(sweep / ("job" if not job.label else long if (sweep / long).exists() else short))
    return sweep


def claim(sweep: Path) -> None:
    check_usable(sweep, SWEEP_MARK)
    write_atomically(sweep / SWEEP_MARK, "")
