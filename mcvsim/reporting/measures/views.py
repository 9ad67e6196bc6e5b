"""Some cells of one study, and the one long table of their measures, from which all tables and figures are made."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mcvsim.reporting.cells.columns import BASE_MCV, COUNT, ERROR, ESTIMATED, MEASURE, POPULATION, VALUE
from mcvsim.reporting.cells.labels import NOT_APPLICABLE, label_of, study_title
from mcvsim.reporting.measures.catalogue import measure_named

_OF_A_CELL_ALONE = ["hypothesis", "group", "parameter", "kind"]  # the cells of one series differ only in these


@dataclass(frozen=True)
class View:
    """`labels` has the rows of `cells` as a reader sees them. `keys` describe a scenario, axes included."""

    name: str
    cells: pd.DataFrame
    labels: pd.DataFrame
    keys: list[str]
    layout: dict[str, Any]

    @property
    def title(self) -> str:
        return study_title(self.name)

    @property
    def kind(self) -> str:
        """Return the key that names its methods."""
        return "method" if "method" in self.labels else "estimator"

    @property
    def has_patterns(self) -> bool:
        return BASE_MCV in self.cells and bool(self.cells[BASE_MCV].notna().any())

    def where(self, mask: Any) -> "View":
        return replace(self, cells=self.cells[mask], labels=self.labels[mask])

    def __len__(self) -> int:
        return len(self.cells)

    def columns_for(self, keys: Sequence[str], others: Collection[str] = ()) -> list[str]:
        """Return those of a layout's keys that it has, as its columns are called.

        `method` and `estimator` stand for each other, unless both are among the keys and the `others`.
        """
        meant = {} if self.kind in (*keys, *others) else {"method": self.kind, "estimator": self.kind}
        meant |= {} if "measure" in self.keys else {"measure": MEASURE}  # an axis may have that name
        return [meant.get(key, key) for key in keys if meant.get(key, key) in self.labels]

    def shown(self, asked: Collection[str] = ()) -> "View":
        """Return the cells that a table shows. The CSV files have all.

        Of an estimator, these are its first parameter, and one of the targets that have one population, unless the
        keys `parameter` or `group` are `asked` for.
        """
        view = self.where(~self.cells["supporting"])
        if self.kind == "method":
            return view
        if "parameter" not in asked:
            view = view.where(
                view.cells["parameter"] == view.cells.groupby("contender")["parameter"].transform("first")
            )
        repeats = view.cells.duplicated(["table", "case", "estimand", "contender", "settings", "parameter", POPULATION])
        return view if "group" in asked else view.where(~repeats)

    def selected(self) -> "View":
        """Return the cells that the layout's `where` keeps."""
        view = self
        for key, values in self.layout.get("where", {}).items():
            for column in self.columns_for([key], self.layout["where"]):
                view = view.where(view.has_any(column, values))
        return view

    def has_any(self, column: str, values: Sequence[str]) -> pd.Series:
        """Say for each cell whether it has one of the values, by its label or as the CSV files write it."""
        wanted = {label_of({}, column, value) for value in values}
        stored = [self.cells[column], *([self.cells[BASE_MCV]] if column == "mcv" and BASE_MCV in self.cells else [])]
        written = [cells.map(lambda value: label_of({}, column, value)) for cells in stored]
        return pd.concat([self.labels[column], *written], axis=1).isin(wanted).any(axis=1)

    def by_effect(self) -> "View":
        """Return the cells with the MCV from which each departs as its `mcv`, since the effect says the rest."""
        bases = self.cells[BASE_MCV].dropna().map(lambda base: label_of(self.layout, "mcv", base))
        return replace(self, labels=self.labels.assign(mcv=bases.combine_first(self.labels["mcv"])))

    def with_null_in_each_pattern(self, is_null: pd.Series) -> "View":
        """Return the cells with each null scenario once for each pattern of its groups, and before them."""
        questions = self.cells["levels"] + " " + self.cells.get("hypothesis", "")
        has_pattern = ~is_null & self.cells["pattern"].notna()
        parts = []
        for (question, label), cells in self.cells[has_pattern].groupby(
            [questions, self.labels["pattern"]], sort=False
        ):
            nulls = self.where(is_null & (questions == question))
            named = nulls.cells.assign(pattern=cells["pattern"].iloc[0])
            parts.append(replace(nulls, cells=named, labels=nulls.labels.assign(pattern=label)))
        return joined([*parts, self.where(~(is_null & questions.isin(questions[has_pattern])))])

    def of_series(self) -> "View":
        """Return one cell for each scenario and method, for a measure that all its targets share."""
        series = [key for key in ("table", "case", "estimand", "contender", "settings") if key in self.cells]
        view = self.where(~self.cells.duplicated([*series, *(["alpha"] if self.kind == "method" else [])]))
        return replace(view, labels=view.labels.drop(columns=_OF_A_CELL_ALONE, errors="ignore"))

    def long(self, names: Sequence[str]) -> "View":
        """Return a row for each cell and measure, with its value, Monte Carlo error, count of replications and mark."""
        parts = []
        for measure in map(measure_named, names):
            counted = "valid" if measure.of_intervals or self.kind == "method" else ESTIMATED
            unit = 100 if measure.in_per_cent and self.layout.get("proportions") else 1
            numbers = {
                MEASURE: measure.name,
                VALUE: self.cells[measure.name] / unit,
                ERROR: self.cells.get(measure.error, math.nan) / unit,
                COUNT: self.cells[counted],
                "bold": self.cells["bold"] * measure.is_judged,
            }
            label = label_of(self.layout, "measure", measure.name)
            labels = self.labels.assign(**{MEASURE: measure.head if label == measure.name else label})
            parts.append(replace(self, cells=self.cells.assign(**numbers), labels=labels))
        return joined(parts)


def joined(views: Sequence[View]) -> View:
    """Return the rows of all views. Among tests, an estimator is named as a method."""
    views = [view for view in views if len(view)] or views[:1]
    if len(views) == 1:
        return views[0]
    is_mixed = len({view.kind for view in views}) > 1
    labels = [view.labels.rename(columns={"estimator": "method"} if is_mixed else {}) for view in views]
    return replace(
        views[0],
        cells=pd.concat([view.cells for view in views], ignore_index=True),
        labels=pd.concat(labels, ignore_index=True).fillna(NOT_APPLICABLE),
        keys=list(dict.fromkeys(key for view in views for key in view.keys)),
    )
