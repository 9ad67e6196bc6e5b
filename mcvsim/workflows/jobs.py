"""A job: from a composed config to a checked plan, and from there to its report."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from mcvsim.audit.location import named_in_config
from mcvsim.audit.rows import Against
from mcvsim.audit.table import read_table
from mcvsim.audit.vocabulary import Vocabulary
from mcvsim.configuration.compose import Composed, shipped_study
from mcvsim.configuration.parse import SETTING_KEYS, parse_settings, parse_studies, require_keys
from mcvsim.configuration.saved import PACKAGE
from mcvsim.digests import digest
from mcvsim.errors import InputError, as_list, check_keys, unknown
from mcvsim.paper import examples, parkinsons
from mcvsim.paper.report import EXAMPLES
from mcvsim.reporting.page.output import Outputs
from mcvsim.simulation.planning.forecast import forecast
from mcvsim.simulation.planning.plan import Origin, Plan
from mcvsim.simulation.planning.study import Settings, Study
from mcvsim.simulation.planning.unheeded import unheeded
from mcvsim.simulation.runner import Observer, simulate
from mcvsim.simulation.task import software
from mcvsim.simulation.workers.backends import Workforce
from mcvsim.storage.files import FileInUse, csv_text, write_atomically
from mcvsim.storage.folder import PUBLISHED_COPY, locked, previous_manifest
from mcvsim.storage.manifest import PAPER_TABLE, PAPER_TITLE, Manifest, StoredTable, read_manifest, write_manifest
from mcvsim.workflows.packaging import Extras, write_package
from mcvsim.workflows.painting import painting_workers
from mcvsim.workflows.report import Report, make_report

Callables: TypeAlias = Mapping[str, Callable[..., Any] | Mapping[str, Any]]
TABLES = ("table1", "table2", "table3", "table4", "table6")
SEARCH_TITLE = "A search for worst cases"


class DerivedFile(NamedTuple):
    inputs: str  # a digest of all that decides the content
    make: Callable[[], str]

    def update(self, path: Path) -> None:
        record = path.with_name(f".mcvsim-{path.stem}")
        with contextlib.suppress(OSError, UnicodeError):
            if record.read_text("utf-8") == digest([self.inputs, path.read_text("utf-8")]):
                return
        write_atomically(path, content := self.make())
        write_atomically(record, digest([self.inputs, content]))


@dataclass(frozen=True)
class Job:
    """A checked plan, and the files that go beside its results."""

    plan: Plan
    files: dict[str, DerivedFile] = field(default_factory=dict)
    against: Against | None = None  # a table of the user's, of which the folder gets a copy
    notes: list[str] = field(default_factory=list)  # on settings that have no effect
    extras: Extras = field(default_factory=Extras)

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    def run(self, workforce: Workforce, observer: Observer, neighbours: Sequence[Path] = ()) -> Report | str:
        """Return the report or, for a dry run, the forecast. `neighbours` are folders whose results may serve."""
        settings = self.settings
        manifest = self.plan.manifest
        previous = previous_manifest(settings.output)
        for note in self.notes:
            observer.note(f"Note: {note}")
        for doubt in dict.fromkeys(doubt for study in manifest.studies for doubt in study.doubts):
            observer.note(f"Warning: {doubt}")
        workforce.take_on(self.plan)
        if settings.dry_run:
            return forecast(self.plan)
        with locked(settings.output):
            if previous and _describes_other_results(previous, manifest):
                Outputs(settings.output).mark_as_outdated()
            if self.against:
                write_atomically(settings.output / PUBLISHED_COPY, self.against.content())
            write_manifest(settings.output, manifest)
            for warning in write_package(self.plan, self.extras):
                observer.note(f"Warning: {warning}")
            simulate(self.plan, workforce, observer, previous, neighbours)
            if self.plan.own_code:  # which may have loaded more files
                write_package(self.plan, self.extras)
            many_figures = settings.report and len({study.name for study in manifest.studies}) > 1
            with painting_workers(settings.n_jobs if many_figures else 1, settings.output) as painter:
                self._update_files(observer)
                return make_report([settings.output], painter=painter if settings.report else None)

    def _update_files(self, observer: Observer) -> None:
        for name, file in self.files.items():
            try:
                file.update(self.settings.output / name)
            except FileInUse:
                observer.note(f"Warning: {name} is open in another program, so it is that of the earlier run.")


def study_job(
    composed: Composed,
    folders: Sequence[Path],
    command_line: str = "",
    callables: Mapping[str, Callables] | None = None,
    command: str = "run",
) -> Job:
    studies = parse_studies(composed.config, folders, callables, composed.overrides)
    settings = parse_settings(composed.config, studies[0].name if command == "run" else command)
    typed = {override.lstrip("+").partition("=")[0] for override in composed.overrides}
    package = Path(composed.config[PACKAGE]) if composed.config.get(PACKAGE) else None
    if package:
        studies = _with_stored_remarks(studies, package)
    against = None
    if composed.config.get("against") is not None:
        against = named_in_config(composed.config["against"], folders, "against" in typed, package)
    title = SEARCH_TITLE if command == "stress" else ""
    origin = Origin(command, composed.label, command_line, title, StoredTable(against.name) if against else None)
    plan = Plan(studies, settings, origin)
    if against:  # a table that cannot be used is refused before the simulation, and not after it
        Outputs(settings.output).protect(against.path)
        read_table(against, Vocabulary([plan.manifest]))
    unused = [note for note in studies[0].unheeded if all(note in study.unheeded for study in studies)]
    notes = [*unused, *unheeded(plan, composed.config)]
    for name, keys in (composed.config.get("studies") or {}).items() if command == "run" else ():
        hidden = sorted(key for key in typed if key.partition(".")[0] in keys)
        notes += [f"{key} has no effect on {name}, which sets its own. Write studies.{name}.{key}." for key in hidden]
    if command != "run" or package:  # the defaults of a search need no remark
        notes = [note for note in notes if note.split()[0] not in {"resamples", "stop_above"} - typed]
    return Job(plan, against=against, notes=list(dict.fromkeys(notes)))


def _with_stored_remarks(studies: list[Study], package: Path) -> list[Study]:
    """Return the studies with the settings that their first run marked as changed, which a resolved config hides."""
    with contextlib.suppress(InputError):  # the config may stand alone
        stored = {study.name: study.overridden for study in read_manifest(package).studies}
        return [replace(s, overridden=(*stored.get(s.name, ()), *s.overridden)) for s in studies]
    return studies


def reproduction_job(composed: Composed, folders: Sequence[Path], command_line: str = "") -> Job:
    config = composed.config
    check_keys(config, (*SETTING_KEYS, "studies", "methods", "parkinsons", PACKAGE))
    require_keys(config, ("studies", "methods", "parkinsons"))
    settings = parse_settings(config, "reproduce")
    shared = {key: config[key] for key in SETTING_KEYS}
    for name in (chosen := as_list(config["studies"], "studies")):
        if name not in TABLES:
            raise unknown("table", name, TABLES, "Tables 5, 7, 8 and 9 need no simulation.")
    configs = [shipped_study(name) for name in TABLES if name in chosen]
    offered = list(dict.fromkeys(method for table in configs for method in table["methods"]))
    kept = offered if config["methods"] is None else as_list(config["methods"], "methods")
    for name in kept:
        if name not in offered:
            raise unknown("method of these tables", name, offered, "For other methods use `mcvsim run study=...`.")
    configs = [shared | table | {"methods": [m for m in table["methods"] if m in kept]} for table in configs]
    studies = [study for table in configs if table["methods"] for study in parse_studies(table)]
    plan = Plan(studies, settings, Origin("reproduce", composed.label, command_line, PAPER_TITLE, PAPER_TABLE))
    voices = None if config["parkinsons"] is None or settings.dry_run else parkinsons.load(str(config["parkinsons"]))
    inputs = digest([software(), settings.seed, None if voices is None else voices.to_csv()])
    return Job(plan, {EXAMPLES: DerivedFile(inputs, lambda: csv_text(examples.compute(voices, settings.seed)))})


def _describes_other_results(previous: Manifest, present: Manifest) -> bool:
    def contents(manifest: Manifest) -> tuple[object, ...]:
        series = [(study.name, series.folder) for study in manifest.studies for *_, series in study.all_series()]
        return manifest.replications, manifest.alpha, series

    return contents(previous) != contents(present)
