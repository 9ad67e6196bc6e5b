"""The manifest: what a results folder holds. It is all that reporting needs besides the p-values.

docs/results-format.md describes the format. A change that an older reader would misread needs a new FORMAT,
and a migration in `read_manifest`.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from mcvsim.errors import InputError
from mcvsim.storage.files import write_atomically

FORMAT = 1
MANIFEST = "mcvsim.json"


class DamagedManifest(InputError):
    """The chunks are still good, and a run writes the manifest again."""


@dataclass(frozen=True)
class StoredMethod:
    name: str
    variant: str
    parameters: list[str]
    stop_above: float | None  # p-values above this are stored as 1
    recipe: dict[str, Any]


@dataclass(frozen=True)
class StoredScenario:
    id: str
    labels: dict[str, Any]
    supporting: bool  # simulated only to judge the powers of other scenarios
    hypotheses: list[str]
    recipe: dict[str, Any]
    series: dict[str, str]  # by method: the folder of its chunks
    is_null: dict[str, list[list[bool]]]  # by method: [hypothesis][parameter]


@dataclass(frozen=True)
class StoredStudy:
    name: str
    title: str
    layout: dict[str, Any]
    methods: list[StoredMethod]
    scenarios: list[StoredScenario]
    config: dict[str, Any]


@dataclass(frozen=True)
class Manifest:
    command: str
    versions: dict[str, str]
    replications: int
    resamples: int
    alpha: float
    bold: str
    studies: list[StoredStudy]
    job: str = ""  # the overrides that tell a job of a sweep from the others


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format": FORMAT, **asdict(manifest)}, default=repr) + "\n")


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        state = "holds no mcvsim results" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {state}. Give the output folder of `mcvsim run` or `mcvsim reproduce`.")
    try:
        content = json.loads(path.read_bytes())
        version = content.pop("format")
        if version > FORMAT:
            raise InputError(
                f"{folder} has results format {version}, from a newer mcvsim; this one reads up to {FORMAT}. "
                "Upgrade mcvsim, or choose another folder."
            )
        return Manifest(**{**content, "studies": [_study(study) for study in content["studies"]]})
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, KeyError, AttributeError):
        raise DamagedManifest(f"{path} is damaged. Repeat the command that made the folder; no work is lost.") from None


def _study(content: dict[str, Any]) -> StoredStudy:
    methods = [StoredMethod(**method) for method in content["methods"]]
    scenarios = [StoredScenario(**scenario) for scenario in content["scenarios"]]
    return StoredStudy(**{**content, "methods": methods, "scenarios": scenarios})
