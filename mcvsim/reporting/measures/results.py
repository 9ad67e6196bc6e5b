"""All that one results folder, or several, show."""

import copy
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.about import unknown_level
from mcvsim.choices import COMMON, INTERVAL_VERSIONS
from mcvsim.errors import InputError
from mcvsim.reporting.cells import columns
from mcvsim.reporting.cells.seeds import pooled
from mcvsim.reporting.cells.sources import Source, sources_of
from mcvsim.reporting.measures import levels
from mcvsim.reporting.measures.catalogue import gathered
from mcvsim.reporting.measures.coverage import doubts_about
from mcvsim.reporting.measures.performance import EstimatorCells
from mcvsim.reporting.measures.rates import Rates
from mcvsim.reporting.measures.views import View, joined
from mcvsim.storage.manifest import Manifest, StoredStudy, read_manifest
from mcvsim.text import listing


class Results:
    def __init__(self, manifests: list[Manifest], sources: list[Source]) -> None:
        self.manifests = manifests
        self.sources = sources
        # The latest run's layout holds. The tables keep the order of the folders.
        latest = {source.table: source.study for source in sorted(sources, key=lambda source: source.run.started)}
        self.studies: dict[str, StoredStudy] = {source.table: latest[source.table] for source in sources}
        self.rates = Rates([source for source in sources if source.kind == "method"])
        self.estimates = EstimatorCells([source for source in sources if source.kind == "estimator"])
        self._views: dict[tuple[str, str], View] = {}
        self._at_levels: dict[tuple[str, float], Rates] = {}
        self.damaged = len(self.rates.damaged | self.estimates.damaged)
        self.axes = list(dict.fromkeys(column for source in sources for column in source.axes))

    def tests_of(self, table: str) -> View:
        return self._usual_view(table, "method")

    def estimates_of(self, table: str) -> View:
        return self._usual_view(table, "estimator")

    def _usual_view(self, table: str, kind: str) -> View:
        if (table, kind) not in self._views:
            layout = {key: value for key, value in self.studies[table].layout.items() if key != "alpha"}
            part = self.rates if kind == "method" else self.estimates
            self._views[table, kind] = _with_levels(part.view(table, lambda source: source.table == table, layout))
        return self._views[table, kind]

    def view(self, study: str, kind: str, layout: dict[str, Any]) -> View:
        """Return a study's tests or estimators at the levels α that a layout asks for, or else at all that were run."""

        def is_chosen(source: Source) -> bool:
            return source.study.name == study

        if kind == "estimator":
            view = self.estimates.view(study, is_chosen, layout)
            is_kept = (
                view.cells["alpha"].isin([*layout["alpha"], math.nan]) if "alpha" in layout and len(view) else None
            )
            return view if is_kept is None else view.where(is_kept)
        parts = [self.rates_at(study, alpha) for alpha in layout["alpha"]] if "alpha" in layout else [self.rates]
        return joined([_with_levels(part.view(study, is_chosen, layout)) for part in parts])

    def rates_at(self, study: str, alpha: float) -> Rates:
        """Return the rates of a study's tests at another level, from the stored p-values that reach it."""
        if (study, alpha) not in self._at_levels:
            sources = {}
            for source in self.sources:
                if source.study.name == study and source.kind == "method" and (source.method.stop_above or 1) >= alpha:
                    other = sources[source.case, source.name, source.versions[source.name]] = copy.copy(source)
                    other.run = replace(source.run, alpha=alpha)
                    other.table = f"{study} at {alpha:g}"
            self._at_levels[study, alpha] = Rates(list(sources.values()))
        return self._at_levels[study, alpha]

    def warnings(self, table: str) -> list[str]:
        """Return what may make a study's figures wrong."""
        table_sources = [source for source in self.sources if source.table == table]
        studies = {id(source.study): source.study for source in table_sources}.values()
        doubts = [
            *(doubt for study in studies for doubt in study.doubts),
            *(source.provenance.doubt for source in table_sources),
        ]
        for source in table_sources:
            if _has_outdated_intervals(source.method.recipe):
                doubts.append(
                    f"The intervals of {source.method.name} are those of an earlier release, and have been corrected "
                    "since. Repeat the run to compute them again."
                )
            if (least := source.method.least_pvalue) > source.alpha:
                doubts.append(_too_few_resamples(source, least))
            if source in self.estimates.with_intervals and source.confidence is None:
                advice = unknown_level(source.method.name, "unset" in source.method.recipe)
                doubts.append(f"The level of {source.method.name} is unknown, so its coverage is not judged. {advice}")
        doubts += doubts_about(self.estimates_of(table).cells)
        return [text for text in dict.fromkeys(doubts) if text]

    def left_out(self, table: str) -> list[str]:
        """Name the scenarios in which an estimator has nothing to estimate. A user's `truth` has its own warning."""
        studies = {id(source.study): source.study for source in self.sources if source.table == table}.values()
        lacking: dict[str, dict[str, None]] = defaultdict(dict)
        for study in studies:
            for scenario in (scenario for scenario in study.scenarios if not scenario.supporting):
                present = {series.method for series in scenario.series}
                for method in (method for position, method in enumerate(study.methods) if position not in present):
                    if method.estimand == COMMON:
                        lacking[COMMON][f"({', '.join(scenario.labels['mcv'].split())})"] = None
                    elif "truth" not in method.recipe:
                        lacking[method.name][scenario.labels.get("spread", "none")] = None
        mcvs = listing(list(lacking.pop(COMMON, ())), 12)
        common = f"The estimand common leaves out the scenarios whose groups differ in their true values: mcv {mcvs}."
        return [common] * bool(mcvs) + [
            f"{name} leaves out the scenarios whose spread is {listing(list(spreads))}: it has no true value there."
            for name, spreads in lacking.items()
        ]

    def _with_extras(self, cells: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        """Return these columns of the cells.

        Columns that only some runs have come last, and only where they say something.
        """
        extras = [
            key
            for key in dict.fromkeys(
                ("settings", *columns.PAIRING_KEYS, *self.axes, *columns.SUBJECT_KEYS, *columns.PATTERN_KEYS)
            )
            if key in cells
        ]
        extras = [key for key in extras if (cells[key].notna() & (cells[key] != "")).any()]
        return cells.reindex(columns=[*names, *(["job"] if len(self.manifests) > 1 else []), *extras]).infer_objects()

    @property
    def summary(self) -> pd.DataFrame:
        cells = self.rates.cells
        return self._with_extras(cells[~cells["supporting"]] if len(cells) else cells, columns.SUMMARY).reset_index(
            drop=True
        )

    @property
    def measures(self) -> pd.DataFrame:
        return self._with_further_measures(self.rates.cells, "method", columns.MEASURES)

    @property
    def paired(self) -> pd.DataFrame:
        cells = self.rates.cells
        pairs = self.rates.pairs
        if pairs.empty:
            return self._with_extras(cells[:0], columns.PAIRED)
        first, second = (cells.iloc[pairs[side]].reset_index(drop=True) for side in ("first", "second"))
        rows = first.assign(other=second["method"], **pairs[["pairs", "difference", "mcse"]])
        differing = [key for key in ("settings", *self.axes) if key in cells and not first[key].equals(second[key])]
        return self._with_extras(rows, columns.PAIRED).assign(**{f"other_{key}": second[key] for key in differing})

    @property
    def estimates_summary(self) -> pd.DataFrame:
        return self._with_further_measures(
            self.estimates.cells, "estimator", columns.ESTIMATES, *columns.FURTHER_ESTIMATES
        )

    def _with_further_measures(self, cells: pd.DataFrame, kind: str, first: list[str], *further: str) -> pd.DataFrame:
        measures = [name for measure in gathered(kind) for name in (measure.name, measure.error) if name not in first]
        return self._with_extras(cells, first).join(cells.reindex(columns=[*further, *measures]).infer_objects())


def _with_levels(view: View) -> View:
    """Return the cells of tests with the verdict on each one's method."""
    if not len(view) or view.kind != "method":
        return view
    return replace(view, cells=view.cells.assign(**{levels.COLUMN: levels.levels_of(view.cells)}))


def _too_few_resamples(source: Source, least: float) -> str:
    alpha = source.alpha
    name = source.method.name
    if source.kind == "estimator":
        return (
            f"{round(2 / least) - 1:,} resamples are too few for the limits of {name} at the level {1 - alpha:g}. "
            f"It needs at least {fewest_resamples(alpha / 2):,}."
        )
    return (
        f"With {round(1 / least) - 1:,} resamples {name} cannot reject at α = {alpha:g}, so its rates are 0. "
        f"It needs at least {fewest_resamples(alpha):,}."
    )


def _has_outdated_intervals(recipe: dict[str, Any]) -> bool:
    settings = recipe["settings"]
    is_built_in = str(settings.get("_target_")).startswith("mcvsim.")
    return is_built_in and recipe.get("algorithm", 1) != INTERVAL_VERSIONS.get(settings.get("interval"), 1)


def fewest_resamples(alpha: float) -> int:
    """Return the fewest resamples with which a p-value can be as small as α."""
    return int(1 / alpha - 1e-9)


def read_results(
    folders: Sequence[Path], alpha: float | None = None, rule: str | None = None, pool_seeds: bool = False
) -> Results:
    """Read the results of some folders.

    Studies of the same name in several folders become one table, unless they differ in α.
    """
    manifests = [read_manifest(folder) for folder in folders]
    manifests = [replace(m, alpha=alpha or m.alpha, bold=rule or m.bold) for m in manifests]
    for manifest in manifests:
        for method in (method for study in manifest.studies for method in study.methods):
            if method.stop_above is not None and manifest.alpha > method.stop_above:
                raise InputError(
                    f"The p-values of {method.name!r} are stored only up to stop_above={method.stop_above:g}, so rates "
                    f"at α = {manifest.alpha:g} are unknown. Run again with stop_above=null."
                )
    sources = sources_of(folders, manifests)
    return Results(manifests, pooled(sources) if pool_seeds else sources)
