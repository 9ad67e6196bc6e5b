"""The manifest: what a results folder holds. It is all that reporting needs besides the p-values.

docs/results-format.md describes the format. A change that an older reader would misread needs a new FORMAT,
and a migration in `read_manifest`.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mcvsim.choices import ALTERNATIVE, GROUP, INSIDE_NULL, NULL, PARAMETERS, with_log_c
from mcvsim.errors import InputError
from mcvsim.storage.chunks import has_chunks
from mcvsim.storage.files import write_atomically

FORMAT = 4
MANIFEST = "mcvsim.json"

Name = tuple[str, str]  # of a component, with its kind first


class DamagedManifest(InputError):
    """The chunks are still good, and a run writes the manifest again."""


@dataclass(frozen=True)
class StoredMethod:
    """A test, whose kind is "method", or an estimator."""

    kind: str
    name: str
    variant: str
    parameters: list[str]
    stop_above: float | None  # p-values above this are stored as 1
    recipe: dict[str, Any]
    least_pvalue: float  # that its number of resamples allows
    bulk: bool  # it is about the MCV of the robust fit
    estimand: str = GROUP

    @property
    def key(self) -> Name:
        return self.kind, self.name


@dataclass(frozen=True)
class StoredSeries:
    """The results of one method in one scenario."""

    method: int  # its position among the study's
    folder: str  # of its chunks
    targets: list[Any]  # a test's hypotheses, or what an estimator estimates
    truth: list[list[Any]]  # [target][parameter]: whether the hypothesis holds, or the true value
    truth_errors: list[list[float]] | None = None  # of true values that come from a large sample
    construction: str = ""  # of an estimator's intervals, such as "MOVER"


def is_defined(truth: Any) -> bool:
    """Say whether a target has a truth to be judged against."""
    return isinstance(truth, str) or (truth is not None and math.isfinite(truth))


@dataclass(frozen=True)
class StoredScenario:
    id: str
    labels: dict[str, Any]
    supporting: bool  # simulated only to judge the powers of other scenarios
    recipe: dict[str, Any]
    series: list[StoredSeries]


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
    axes: list[Axis] = field(default_factory=list)  # a study with axes is stored once for each of their combinations
    pilot: str = ""  # describes the pilot data

    @property
    def parameters(self) -> list[str]:
        """Return the parameters that are shown. The chunks hold all that each method gives."""
        return with_log_c(self.config.get("parameters") or PARAMETERS)

    def all_series(self) -> Iterator[tuple[StoredScenario, StoredMethod, StoredSeries]]:
        for scenario in self.scenarios:
            yield from ((scenario, self.methods[series.method], series) for series in scenario.series)

    def axis_values(self, scenario: StoredScenario, *methods: Name) -> dict[str, Any]:
        """Return by column the values of the axes that concern the scenario or these methods and estimators."""
        concerned = {*scenario.recipe, *map(" ".join, methods)}
        return {axis.column: axis.value for axis in self.axes if f"{axis.kind} {axis.name}" in concerned}


@dataclass(frozen=True)
class StoredTable:
    """The published table that a run is audited against. The folder keeps a copy, unless it is part of mcvsim."""

    name: str
    shipped: str = ""  # its path in the package


PAPER_TABLE = StoredTable("the paper", "paper/data/published.csv")
PAPER_TITLE = "Ditzhaus and Smaga's simulation study, reproduced"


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
    title: str = ""  # of the report; by default the studies' names
    against: StoredTable | None = None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_atomically(folder / MANIFEST, json.dumps({"format": FORMAT, **vars(manifest)}, default=_as_json) + "\n")


def _as_json(value: Any) -> Any:
    is_ours = isinstance(value, StoredStudy | StoredMethod | StoredScenario | StoredSeries | StoredTable | Axis)
    return vars(value) if is_ours else repr(value)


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
        if version <= 3:
            for study in content["studies"]:
                _migrate_from_3(study)
            if content["command"] == "reproduce":
                content |= {"title": PAPER_TITLE, "against": vars(PAPER_TABLE)}
        content["studies"] = [_study(study) for study in content["studies"]]
        content["against"] = StoredTable(**content["against"]) if content.get("against") else None
        return Manifest(**content)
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
            recipe = method["recipe"]
            settings = method["recipe"]["settings"]
            built_in = str(settings["_target_"]).startswith("mcvsim.methods.wald_type.")
            method["least_pvalue"] = 1 / (recipe["resamples"] + 1) if built_in and "resamples" in recipe else 0.0
            if built_in and settings.get("alternative", "two-sided") != "two-sided":
                one_sided.append(method["name"])
        for scenario in study["scenarios"]:
            # Only equal MCVs are known to lie on the boundary.
            unequal = len(set(scenario["labels"]["mcv"].split())) > 1
            nulls = {name: scenario["is_null"][name] for name in one_sided if unequal}
            scenario["inside_null"] = nulls


def _migrate_from_3(study: dict[str, Any]) -> None:
    """Join the tests and the estimators in one list.

    Formats 1 to 3 listed tests and estimators apart. Their chunks need no change.
    """
    kinds = {"method": study["methods"], "estimator": study.pop("estimators", [])}
    study["methods"] = [method | {"kind": kind} for kind, methods in kinds.items() for method in methods]
    for method in study["methods"]:
        settings = method["recipe"]["settings"]
        method["bulk"] = settings.get("estimator") == "robust" or str(settings.get("_target_")).endswith("OfTheBulk")
    for scenario in study["scenarios"]:
        old = {key: scenario.pop(key, {}) for key in ("series", "estimator_series", "is_null", "inside_null", "truth")}
        hypotheses = scenario.pop("hypotheses")
        groups = list(range(1, scenario["labels"]["k"] + 1))
        scenario["series"] = []
        for position, method in enumerate(study["methods"]):
            name = method["name"]
            if method["kind"] == "method":
                truth = _states(old["is_null"][name], old["inside_null"].get(name))
                series = StoredSeries(position, old["series"][name], hypotheses, truth)
            elif name in old["estimator_series"]:
                series = StoredSeries(position, old["estimator_series"][name], groups, old["truth"][name])
            else:
                continue
            scenario["series"].append(vars(series))


def _states(is_null: list[list[bool]], is_inside: list[list[bool]] | None) -> list[list[str]]:
    states = np.where(is_null, NULL, ALTERNATIVE)
    return list(np.where(is_inside or False, INSIDE_NULL, states).tolist())


def _study(content: dict[str, Any]) -> StoredStudy:
    for scenario in content["scenarios"]:
        scenario["series"] = [StoredSeries(**series) for series in scenario["series"]]
        if not all(re.fullmatch(r"[\w-]+", series.folder) for series in scenario["series"]):
            raise ValueError("a series lies outside the store")
    kinds = {"methods": StoredMethod, "scenarios": StoredScenario, "axes": Axis}
    lists: dict[str, Any] = {key: [kind(**entry) for entry in content.get(key, [])] for key, kind in kinds.items()}
    return StoredStudy(**content | lists)
