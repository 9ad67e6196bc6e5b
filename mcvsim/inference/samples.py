"""Grouped data, checked once and held as one array."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar, cast

import numpy as np

from mcvsim.choices import MAX_GROUPS, MAX_VALUES, MAX_VARIABLES
from mcvsim.errors import InputError
from mcvsim.layout import INDEPENDENT, Layout
from mcvsim.text import plural

T = TypeVar("T")


@lru_cache(maxsize=64)
def starts_of(sizes: tuple[int, ...]) -> np.ndarray:
    return np.cumsum((0, *sizes[:-1]))


class SharedWork:
    """What several methods need of the same data. Each is charged its time, so that their times stay comparable."""

    def __init__(self) -> None:
        self.seconds_saved = 0.0
        self._results: dict[Hashable, tuple[Any, float]] = {}

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key in self._results:
            self.seconds_saved += self._results[key][1]
        else:
            began = time.perf_counter()
            self._results[key] = compute(), time.perf_counter() - began
        return cast(T, self._results[key][0])


@dataclass(frozen=True)
class Samples:
    """Data sets of one design: values[data set, row, variable], with the groups' rows one after another."""

    values: np.ndarray
    sizes: tuple[int, ...]
    names: tuple[str, ...] = ()
    layout: Layout = INDEPENDENT

    def __len__(self) -> int:
        return len(self.values)

    @property
    def d(self) -> int:
        return self.values.shape[2]

    @property
    def starts(self) -> np.ndarray:
        return starts_of(self.sizes)

    @property
    def units(self) -> tuple[int, ...]:
        """Return the number of subjects in each group."""
        return tuple(map(len, self.layout.rows_of_subjects)) or self.sizes

    @cached_property
    def counts(self) -> np.ndarray:
        """Return the rows of each subject, group after group."""
        return np.concatenate(self.layout.rows_of_subjects)

    def as_independent(self) -> "Samples":
        return replace(self, layout=INDEPENDENT) if self.layout.has_subjects else self

    def unpaired(self) -> "Samples":
        return replace(self, layout=self.layout.unpaired()) if self.layout.is_paired else self

    @property
    def largest(self) -> int:
        """Return the first of the groups with most rows."""
        return self.sizes.index(max(self.sizes))

    def name(self, group: int) -> str:
        return self.names[group] if self.names else str(group + 1)

    def describe(self, group: int, capital: bool = True) -> str:
        """Name a group for a message."""
        if self.names:
            text = f"Group {self.names[group]!r}"
        else:
            text = f"Group {group + 1}" if len(self.sizes) > 1 else "The sample"
        return text if capital else text[0].lower() + text[1:]

    def groups(self) -> list[np.ndarray]:
        """Return each group's values[data set, row, variable]."""
        return np.split(self.values, self.starts[1:], axis=1)

    @cached_property
    def shared(self) -> "SharedWork":
        return SharedWork()

    def select(self, data_sets: int | np.ndarray) -> "Samples":
        return replace(self, values=self.values[np.atleast_1d(data_sets)])

    def by_row(self, per_group: np.ndarray) -> np.ndarray:
        """Return numbers [data set, group], repeated so that they multiply the values."""
        return np.repeat(per_group, self.sizes, axis=1)[..., None]

    @cached_property
    def normalised(self) -> np.ndarray:
        """Return the values times a power of two, which loses no digit and keeps their powers from overflowing."""
        exponent = np.frexp(np.abs(self.values).max(axis=(1, 2), keepdims=True))[1]
        return self.values * np.ldexp(1.0, -np.maximum(exponent, -1000))

    def scales(self) -> np.ndarray:
        """Return √(mean ‖x‖²) of the normalised values, for each data set and group."""
        lengths = np.einsum("snd,snd->sn", self.normalised, self.normalised)
        return np.sqrt(np.add.reduceat(lengths, self.starts, axis=1) / self.sizes)

    def balanced(self) -> "Samples":
        """Return each group times its own power of two, so that no group's powers underflow beside another's."""
        largest = np.maximum.reduceat(np.abs(self.values), self.starts, axis=1).max(axis=2)
        factors = np.ldexp(1.0, -np.maximum(np.frexp(largest)[1], -1000))
        return replace(self, values=self.values * self.by_row(factors))

    def sums(self) -> np.ndarray:
        """Return the sums of the normalised values, as [data set, group, variable]. They point as the means do."""
        return np.add.reduceat(self.normalised, self.starts, axis=1)

    def require_rows(self, fewest: int, purpose: str) -> None:
        for group, n in enumerate(self.sizes):
            if n < fewest:
                raise InputError(
                    f"{self.describe(group)} has too few rows: {n}, where {purpose} needs at least {fewest} "
                    f"for {plural(self.d, 'variable')}. Use fewer variables or larger groups."
                )

    def require_subjects(self) -> None:
        for group, counts in enumerate(self.layout.rows_of_subjects):
            if len(counts) < 2:
                raise InputError(
                    f"{self.describe(group)} has only one subject, and the spread of one says nothing about others. To "
                    "describe just that subject, take its rows as independent."
                )
            if self.layout.spread == "within" and min(counts) < 2:
                raise InputError("The spread within subjects needs at least two rows for each subject.")


def empty_samples(sizes: tuple[int, ...], d: int, layout: Layout = INDEPENDENT) -> Samples:
    """Return a design without data, for checks made before any is drawn."""
    return Samples(np.empty((0, sum(sizes), d)), sizes, (), layout)


def check_shape(k: int, rows: int, d: int) -> None:
    shape = ((k, MAX_GROUPS, "groups"), (d, MAX_VARIABLES, "variables"), (rows * d, MAX_VALUES, "values"))
    for count, limit, what in shape:
        if count > limit:
            raise InputError(f"The data have {count:,} {what}; the limit is {limit:,}.")
