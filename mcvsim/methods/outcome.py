"""What a test or an estimator gives for a batch of data sets."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Outcome:
    """Each field has the shape (data sets, targets, parameters), and texts are keyed by (data set, target).

    A test has the field `pvalue`, and may have `statistic`, `mcse` and `z`. An estimator has `estimate`,
    `standard_error`, `lower` and `upper`. A failure has NaN in all of them, and an error.
    """

    fields: dict[str, np.ndarray]
    degenerate: np.ndarray | None = None  # the number of resamples without a statistic, for each data set
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    warnings: dict[tuple[int, int], str] = field(default_factory=dict)
    traceback: str = ""  # of the first exception
    fallback: str = ""  # the shipped method that stood in, where there are warnings
    has_fallen_back: bool = False  # since ties leave the jackknife undefined, in some data set

    @classmethod
    def empty(cls, names: Iterable[str], shape: tuple[int, ...]) -> "Outcome":
        return cls({name: np.full(shape, np.nan) for name in names})

    @property
    def shape(self) -> tuple[int, ...]:
        return next(iter(self.fields.values())).shape

    @property
    def has_values(self) -> bool:
        return not np.isnan(next(iter(self.fields.values()))).all()

    def stacked(self, names: Iterable[str]) -> np.ndarray:
        """Return some fields as one array [data set, target, parameter, field]."""
        return np.stack([self.fields[name] for name in names], axis=-1)

    def fail(self, failures: dict[int, str]) -> "Outcome":
        """Mark whole data sets as failed."""
        return self.fail_targets(self._for_all_targets(failures))

    def fail_targets(self, failures: dict[tuple[int, int], str]) -> "Outcome":
        for place, cause in failures.items():
            self.errors[place] = cause
            for values in self.fields.values():
                values[place] = np.nan
        return self

    def clear(self, data_sets: np.ndarray) -> None:
        """Forget the values and errors of some data sets."""
        for values in self.fields.values():
            values[data_sets] = np.nan
        cleared = set(data_sets.tolist())
        self.errors = {place: text for place, text in self.errors.items() if place[0] not in cleared}

    def warn(self, warnings: dict[int, str]) -> "Outcome":
        """Attach a warning to whole data sets."""
        self.warnings.update(self._for_all_targets(warnings))
        return self

    def _for_all_targets(self, texts: dict[int, str]) -> dict[tuple[int, int], str]:
        return {(index, target): text for index, text in texts.items() for target in range(self.shape[1])}

    def insert(self, first: int, part: "Outcome") -> None:
        """Take over the outcome of some data sets, from the given position on."""
        places = slice(first, first + part.shape[0])
        for name, values in part.fields.items():
            if name not in self.fields:
                self.fields[name] = np.full(self.shape, np.nan)
            self.fields[name][places] = values
        if part.degenerate is not None:
            self.degenerate = np.zeros(self.shape[0], int) if self.degenerate is None else self.degenerate
            self.degenerate[places] = part.degenerate
        self.errors.update({(first + index, target): text for (index, target), text in part.errors.items()})
        self.warnings.update({(first + index, target): text for (index, target), text in part.warnings.items()})
        self.traceback = self.traceback or part.traceback
        self.has_fallen_back |= part.has_fallen_back
