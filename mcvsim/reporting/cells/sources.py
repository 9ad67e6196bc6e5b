"""The series that a report is made of. Each is identified by what was computed, not by its folder or its name."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from mcvsim import about
from mcvsim.digests import digest
from mcvsim.storage.chunks import gaps, list_chunks
from mcvsim.storage.manifest import Manifest, Name, StoredMethod, StoredScenario, StoredSeries, StoredStudy, is_defined
from mcvsim.storage.provenance import Provenance, read_provenance

SCENARIO_KINDS = ("distribution", "mean", "covariance")
_RUN_SETTINGS = ("resamples", "confidence")  # in a method's recipe, where they change its results


class Part(NamedTuple):
    """One run's replications of a source, which has them from `offset` on."""

    root: Path
    series: str
    run: Manifest
    seed: int
    offset: int = 0


@dataclass(eq=False)
class Source:
    """One method or estimator in one scenario of one run. `remarks` says how its components differ from their names."""

    root: Path
    run: Manifest
    table: str
    job: str
    study: StoredStudy
    scenario: StoredScenario
    method: StoredMethod
    series: StoredSeries
    supporting: bool
    versions: dict[Name, str] = field(default_factory=dict)  # a digest of all that decides each component
    remarks: dict[Name, list[str]] = field(default_factory=dict)
    parameters: set[str] = field(init=False)  # those that are shown
    parts: list[Part] = field(init=False)  # several if seeds are pooled
    is_pooled: bool = False

    def __post_init__(self) -> None:
        self.parameters = set(self.method.parameters) & set(self.study.parameters)
        self.parts = [Part(self.root, self.series.folder, self.run, self.scenario.recipe["seed"])]

    @property
    def planned(self) -> int:
        return sum(part.run.replications for part in self.parts)

    @property
    def seed(self) -> int | str:
        return "pooled" if self.is_pooled else self.parts[0].seed

    @property
    def alpha(self) -> float:
        """Return the level of a test, which a report may choose, or that with which the run made its intervals."""
        return self.run.alpha if self.kind == "method" else self.study.config["alpha"]

    @property
    def confidence(self) -> float | None:
        """Return the level of an estimator's intervals; None if that is unknown."""
        recipe = self.method.recipe
        return about.stated_level(recipe.get("confidence"), recipe["settings"], self.alpha)

    @property
    def kind(self) -> str:
        return self.method.kind

    @property
    def name(self) -> Name:
        return self.method.key

    @property
    def cells(self) -> list[tuple[int, int]]:
        """Return the positions of the target and the parameter of each cell that is shown."""
        shown = [position for position, name in enumerate(self.method.parameters) if name in self.parameters]
        cells = product(range(len(self.series.targets)), shown)
        return [(target, parameter) for target, parameter in cells if is_defined(self.series.truth[target][parameter])]

    @cached_property
    def provenance(self) -> Provenance:
        return read_provenance(self.root, self.series.folder)

    @cached_property
    def axes(self) -> dict[str, Any]:
        return self.study.axis_values(self.scenario, self.name)

    @property
    def scenario_components(self) -> list[Name]:
        names = (key.partition(" ") for key in self.scenario.recipe)
        return [(kind, name) for kind, _, name in names if kind in SCENARIO_KINDS]

    def settings(self, name: Name) -> dict[str, Any]:
        """Return a component's settings without those that are axes, and have columns of their own."""
        given = self.study.config.get(name[0], {}).get(name[1], {})
        of_run = {
            key: self.method.recipe[key] for key in _RUN_SETTINGS if name == self.name and key in self.method.recipe
        }
        on_axes = {axis.key for axis in self.study.axes if (axis.kind, axis.name) == name}
        given = {key: value for key, value in given.items() if key not in of_run}
        return {key: value for key, value in (of_run | given).items() if key not in on_axes and key != "watch"}

    @property
    def case(self) -> str:
        """Return a name that sources share if they tested the same hypotheses on the same data."""
        return f"{self.setting} {self.seed}"

    @cached_property
    def setting(self) -> str:
        """Return all that decides the data, apart from the seed."""
        labels = self.scenario.labels
        departure = [labels["pattern"], labels["effect"]] if labels.get("pattern") else []  # each has its own curve
        return digest([self.scenario.id, {**self.scenario.recipe, "seed": None}, *departure])

    def stored(self) -> int:
        missing = gaps(list_chunks(self.root, self.series.folder), self.run.replications)
        return self.run.replications - sum(stop - start for start, stop in missing)


def sources_of(folders: Sequence[Path], manifests: Sequence[Manifest]) -> list[Source]:
    """Return the sources of all folders.

    What several runs computed alike stands once: from the run that has most of it. So no seed counts twice.
    """
    sources = list(_all_sources(folders, manifests))
    _find_versions(sources)
    alike = defaultdict(list)
    for source in sources:
        alike[source.table, source.case, source.name, source.versions[source.name]].append(source)
    kept = []
    for same in alike.values():
        is_one_series = len({(twin.root, twin.series.folder) for twin in same}) == 1
        kept.append(same[0] if is_one_series else max(same, key=lambda s: (s.stored(), s.method.stop_above or 1)))
        kept[-1].supporting = all(twin.supporting for twin in same)
        kept[-1].parameters = {name for twin in same for name in twin.parameters}
    _find_remarks(kept)
    return kept


def _all_sources(folders: Sequence[Path], manifests: Sequence[Manifest]) -> Iterator[Source]:
    several_levels = len({_alpha_of(run, study) for run in manifests for study in run.studies}) > 1
    jobs_differ = len({run.job for run in manifests}) == len(manifests)
    for folder, run in zip(folders, manifests, strict=True):
        for study in run.studies:
            table = f"{study.name} at {_alpha_of(run, study):g}" if several_levels else study.name
            job = run.job if jobs_differ else str(folder)
            for scenario, method, series in study.all_series():
                yield Source(folder, run, table, job, study, scenario, method, series, scenario.supporting)


def _alpha_of(run: Manifest, study: StoredStudy) -> float:
    has_intervals = any(method.kind == "estimator" for method in study.methods)
    return study.config["alpha"] if has_intervals else run.alpha


def _find_versions(sources: list[Source]) -> None:
    """Tell apart the versions of each component.

    A file that code loaded as it ran tells versions apart only if the runs disagree about it.
    """
    digests = defaultdict(set)
    of_recipe = {}
    places = {id(source): _places(source) for source in sources}
    for place, file_digest in (pair for source_places in places.values() for pair in source_places.items()):
        digests[place].add(file_digest)
    disputed = _disputed_truths(sources)
    for source in sources:
        if id(source.method) not in of_recipe:
            recipe = {key: value for key, value in source.method.recipe.items() if key not in ("stop_above", "unset")}
            of_recipe[id(source.method)] = digest(recipe)
        edited = sorted({file_digest for place, file_digest in places[id(source)].items() if len(digests[place]) > 1})
        edited += disputed[id(source.method)]
        source.versions = {name: source.scenario.recipe[" ".join(name)] for name in source.scenario_components}
        source.versions[source.name] = of_recipe[id(source.method)] + (digest(edited) if edited else "")


def _disputed_truths(sources: list[Source]) -> dict[int, list[str]]:
    """Return, for each run's estimator with a `truth`, those of its true values for which another run has others."""
    values = defaultdict(list)
    for source in (source for source in sources if "truth" in source.method.recipe):
        # Processors differ in the last digits.
        truths = " ".join(f"{row[0]:.8g}" if is_defined(row[0]) else "-" for row in source.series.truth)
        values[digest([source.method.recipe, source.setting])].append((id(source.method), truths))
    disputed = defaultdict(list)
    for place in sorted(values):
        if len({truths for _, truths in values[place]}) > 1:
            for method, truths in values[place]:
                disputed[method].append(truths)
    return disputed


def _places(source: Source) -> dict[Any, str]:
    """Return the digests of its files by their paths and, since jobs may each have their own copy, by their names."""
    files = source.provenance.files
    by_name = defaultdict(list)
    for path, file_digest in files.items():
        by_name[source.name, source.scenario.id, PurePosixPath(path).name].append(file_digest)
    return {**files, **{place: " ".join(sorted(file_digests)) for place, file_digests in by_name.items()}}


def _find_remarks(sources: list[Source]) -> None:
    users: dict[tuple[str, Name, str], dict[tuple[str, str], list[Source]]] = defaultdict(lambda: defaultdict(list))
    for source in sources:
        for name, fingerprint in source.versions.items():
            place = [(axis.key, axis.value) for axis in source.study.axes if (axis.kind, axis.name) == name]
            estimand = source.method.estimand if name == source.name else ""
            users[source.table, name, estimand][fingerprint, str(place)].append(source)
    for (_, name, _), versions in users.items():
        settings = {version: version_sources[0].settings(name) for version, version_sources in versions.items()}
        keys = {key for version_settings in settings.values() for key in version_settings}
        varying = {
            key
            for key in keys
            if len({digest(version_settings.get(key)) for version_settings in settings.values()}) > 1
        }
        newer: dict[str, int] = defaultdict(int)
        for version, version_sources in sorted(
            versions.items(), key=lambda item: -max(source.run.started for source in item[1])
        ):
            remarks = _changed_settings(name, settings[version], varying, version_sources[0].study.overridden)
            age = newer[f"{remarks}{version[1]}"]
            newer[f"{remarks}{version[1]}"] += 1
            for source in version_sources:
                source.remarks[name] = [*remarks, *([f"older version{f' {age}' if age > 1 else ''}"] if age else [])]


def _changed_settings(name: Name, settings: dict[str, Any], varying: set[str], overridden: list[str]) -> list[str]:
    shipped = about.shipped_settings(*name)
    target = about.code_of(settings)
    if shipped and settings and shipped["_target_"] != target:
        return [f"like {str(target).rpartition('.')[2]}" if str(target).startswith("mcvsim.") else "own code"] + [
            f"{key}={_shown(value)}"
            for key, value in settings.items()
            if key not in (about.code_key(settings), *_RUN_SETTINGS)
        ]
    changed = {key for key in settings if shipped and key not in _RUN_SETTINGS and shipped.get(key) != settings[key]}
    changed |= varying | {key for key in settings if ".".join([*name, key]) in overridden}
    return [f"{key.strip('_')}={_shown(value)}" for key, value in settings.items() if key in changed]


def _shown(value: Any) -> str:
    """Return a setting as a reader sees it. A model is stored as a distribution's settings."""
    if isinstance(value, dict) and "_target_" in value:
        names = [
            name for name in about.shipped("distribution") if about.shipped_settings("distribution", name) == value
        ]
        return (
            names[0]
            if names
            else " ".join(f"{_shown(part).rpartition('distributions.')[2]}" for part in value.values())
        )
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)
