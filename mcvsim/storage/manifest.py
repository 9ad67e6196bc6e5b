"""The manifest: what a results folder holds. It is all that reporting needs besides the p-values.

docs/results-format.md describes the format. A change that an older reader would misread needs a new FORMAT,
and a migration in `read_manifest`.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mcvsim.choices import PARAMETERS
from mcvsim.errors import InputError
from mcvsim.storage.chunks import has_chunks
from mcvsim.storage.files import write_atomically

FORMAT = 3
MANIFEST = "mcvsim.json"

Name = tuple[str, str]  # of a component, with its kind first


class DamagedManifest(InputError):
    """The chunks are still good, and a run writes the manifest again."""


@dataclass(frozen=True)
class StoredMethod:
    name: str
    variant: str
    parameters: list[str]
    stop_above: float | None  # p-values above this are stored as 1
    recipe: dict[str, Any]
    least_pvalue: float  # that its number of resamples allows


@dataclass(frozen=True)
class StoredScenario:
    id: str
    labels: dict[str, Any]
    supporting: bool  # simulated only to judge the powers of other scenarios
    hypotheses: list[str]
    recipe: dict[str, Any]
    series: dict[str, str]  # by method: the folder of its chunks
    is_null: dict[str, list[list[bool]]]  # by method: [hypothesis][parameter]
    inside_null: dict[str, list[list[bool]]]  # likewise, for one-sided methods: whether it lies off the boundary
    estimator_series: dict[str, str] = field(default_factory=dict)
    truth: dict[str, list[list[float]]] = field(default_factory=dict)  # by estimator: [group][parameter]

    @property
    def all_series(self) -> dict[Name, str]:
        kinds = {"method": self.series, "estimator": self.estimator_series}
        return {(kind, name): series for kind, own in kinds.items() for name, series in own.items()}


@dataclass(frozen=True)
class Axis:
    """One value of a setting that a study varies. `column` is its name in tables."""

    column: str
    kind: str
    name: str
    key: str
    value: Any


@dataclass(frozen=True)
class StoredStudy:
    name: str
    title: str
    layout: dict[str, Any]
    methods: list[StoredMethod]
    scenarios: list[StoredScenario]
    config: dict[str, Any]
    overridden: list[str] = field(default_factory=list)  # the settings changed from their files, as KIND.NAME.KEY
    doubts: list[str] = field(default_factory=list)
    estimators: list[StoredMethod] = field(default_factory=list)
    axes: list[Axis] = field(default_factory=list)  # a study with axes is stored once for each of their combinations
    pilot: str = ""  # describes the pilot data

    @property
    def parameters(self) -> list[str]:
        """Those that are shown. The chunks hold all that each method gives."""
        return list(self.config.get("parameters") or PARAMETERS)

    @property
    def all_methods(self) -> dict[Name, StoredMethod]:
        """Its estimators too."""
        kinds = {"method": self.methods, "estimator": self.estimators}
        return {(kind, one.name): one for kind, own in kinds.items() for one in own}

    def axis_values(self, scenario: StoredScenario, *methods: Name) -> dict[str, Any]:
        """By column, of the axes that concern the scenario or these methods and estimators."""
        concerned = {*scenario.recipe, *map(" ".join, methods)}
        return {axis.column: axis.value for axis in self.axes if f"{axis.kind} {axis.name}" in concerned}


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
    command_line: str = ""
    started: float = 0.0  # seconds since 1970


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format": FORMAT, **vars(manifest)}, default=_as_json) + "\n")


def _as_json(value: Any) -> Any:
    return vars(value) if isinstance(value, StoredStudy | StoredMethod | StoredScenario | Axis) else repr(value)


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file() and has_chunks(folder):
        raise DamagedManifest(f"{path} is missing. Repeat the command that made the folder; no work is lost.")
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
        if version == 1:
            _migrate_from_1(content, path.stat().st_mtime)
        return Manifest(**{**content, "studies": [_study(study) for study in content["studies"]]})
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, TypeError, KeyError, AttributeError):
        raise DamagedManifest(f"{path} is damaged. Repeat the command that made the folder; no work is lost.") from None


def _migrate_from_1(content: dict[str, Any], modified: float) -> None:
    """Work out what format 1 did not store. Its chunks need no change."""
    content["started"] = modified
    for study in content["studies"]:
        one_sided = []
        for method in study["methods"]:
            recipe, settings = method["recipe"], method["recipe"]["settings"]
            built_in = str(settings["_target_"]).startswith("mcvsim.methods.wald_type.")
            method["least_pvalue"] = 1 / (recipe["resamples"] + 1) if built_in and "resamples" in recipe else 0.0
            if built_in and settings.get("alternative", "two-sided") != "two-sided":
                one_sided.append(method["name"])
        for scenario in study["scenarios"]:
            # Only equal MCVs are known to lie on the boundary.
            unequal = len(set(scenario["labels"]["mcv"].split())) > 1
            nulls = {name: scenario["is_null"][name] for name in one_sided if unequal}
            scenario["inside_null"] = nulls


def _study(content: dict[str, Any]) -> StoredStudy:
    kinds = {"methods": StoredMethod, "estimators": StoredMethod, "scenarios": StoredScenario, "axes": Axis}
    lists: dict[str, Any] = {key: [kind(**entry) for entry in content.get(key, [])] for key, kind in kinds.items()}
    return StoredStudy(**content | lists)
