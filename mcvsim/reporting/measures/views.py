"""Some cells of one study, and the one long table of their measures, from which all tables and figures are made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mcvsim.reporting.cells.columns import CELL, COUNT, ERROR, ESTIMATED, MEASURE, POPULATION, VALUE
from mcvsim.reporting.cells.labels import label_of, study_title
from mcvsim.reporting.measures.catalogue import MEASURES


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
        return "estimator" if "estimator" in self.cells else "method"

    def where(self, mask: Any) -> "View":
        return replace(self, cells=self.cells[mask], labels=self.labels[mask])

    def __len__(self) -> int:
        return len(self.cells)

    def shown(self) -> "View":
        """Return the cells that a table shows. The CSV files have all.

        Of an estimator, these are its first parameter, and one of the targets that have one population.
        """
        if self.kind == "method":
            return self.where(~self.cells["supporting"])
        view = self.where(self.cells["parameter"] == self.cells.groupby("contender")["parameter"].transform("first"))
        return view.where(~view.cells.duplicated(["case", "contender", POPULATION]))

    def long(self, names: Sequence[str]) -> "View":
        """Return a row for each cell and measure, with its value, Monte Carlo error, count of replications and mark."""
        cells = []
        labels = []
        for measure in (MEASURES[name] for name in names):
            counted = "valid" if measure.of_intervals or measure.kind == "method" else ESTIMATED
            numbers = {VALUE: measure.name, ERROR: measure.error, COUNT: counted}
            columns = {column: self.cells[source] for column, source in numbers.items()}
            bold = self.cells["bold"] * measure.is_judged
            cells.append(self.cells.assign(**columns, **{MEASURE: measure.name, CELL: self.cells.index}, bold=bold))
            label = label_of(self.layout, "measure", measure.name)
            labels.append(self.labels.assign(**{MEASURE: measure.head if label == measure.name else label}))
        if len(names) == 1:
            return replace(self, cells=cells[0], labels=labels[0])
        return replace(self, cells=pd.concat(cells, ignore_index=True), labels=pd.concat(labels, ignore_index=True))
