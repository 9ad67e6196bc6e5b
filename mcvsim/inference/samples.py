"""Grouped data, checked once and held as one array."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.errors import InputError, McvWarning, check_switch
from mcvsim.inference.labels import by_subject
from mcvsim.limits import MAX_GROUPS, MAX_VALUES, MAX_VARIABLES
from mcvsim.text import listing, plural

Groups: TypeAlias = Iterable[ArrayLike] | Mapping[Any, ArrayLike]


@lru_cache(maxsize=64)
def starts_of(sizes: tuple[int, ...]) -> np.ndarray:
    return np.cumsum((0, *sizes[:-1]))


@dataclass(frozen=True)
class Samples:
    """Data sets of one design: values[data set, row, variable], with the groups' rows one after another.

    Each run of `conditions` groups holds the same subjects in the same order. With 1, all groups are independent.
    With a `spread`, a subject has several rows, one after another; `rows_of_subjects` counts them for each group.
    """

    values: np.ndarray
    sizes: tuple[int, ...]
    names: tuple[str, ...] = ()
    conditions: int = 1
    spread: str | None = None
    rows_of_subjects: tuple[tuple[int, ...], ...] = ()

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
        """The number of subjects in each group."""
        return tuple(map(len, self.rows_of_subjects)) or self.sizes

    @cached_property
    def counts(self) -> np.ndarray:
        """The rows of each subject, group after group."""
        return np.concatenate(self.rows_of_subjects)

    @property
    def has_subjects(self) -> bool:
        return self.conditions > 1 or self.spread is not None

    def as_independent(self) -> "Samples":
        return Samples(self.values, self.sizes, self.names) if self.has_subjects else self

    @property
    def largest(self) -> int:
        """The first of the groups with most rows."""
        return self.sizes.index(max(self.sizes))

    def name(self, group: int) -> str:
        return self.names[group] if self.names else str(group + 1)

    def describe(self, group: int, capital: bool = True) -> str:
        """The group in a message."""
        if self.names:
            text = f"Group {self.names[group]!r}"
        else:
            text = f"Group {group + 1}" if len(self.sizes) > 1 else "The sample"
        return text if capital else text[0].lower() + text[1:]

    def groups(self) -> list[np.ndarray]:
        """For each group, its values[data set, row, variable]."""
        return np.split(self.values, self.starts[1:], axis=1)

    def select(self, data_sets: int | np.ndarray) -> "Samples":
        return replace(self, values=self.values[np.atleast_1d(data_sets)])

    def by_row(self, per_group: np.ndarray) -> np.ndarray:
        """Numbers [data set, group], repeated so that they multiply the values."""
        return np.repeat(per_group, self.sizes, axis=1)[..., None]

    @cached_property
    def normalised(self) -> np.ndarray:
        """The values times a power of two, which loses no digit and keeps their powers from overflowing."""
        exponent = np.frexp(np.abs(self.values).max(axis=(1, 2), keepdims=True))[1]
        return self.values * np.ldexp(1.0, -np.maximum(exponent, -1000))

    def scales(self) -> np.ndarray:
        """√(mean ‖x‖²) of the normalised values, for each data set and group."""
        lengths = np.einsum("snd,snd->sn", self.normalised, self.normalised)
        return np.sqrt(np.add.reduceat(lengths, self.starts, axis=1) / self.sizes)

    def balanced(self) -> "Samples":
        """Each group times its own power of two, so that no group's powers underflow beside another's."""
        largest = np.maximum.reduceat(np.abs(self.values), self.starts, axis=1).max(axis=2)
        factors = np.ldexp(1.0, -np.maximum(np.frexp(largest)[1], -1000))
        return replace(self, values=self.values * self.by_row(factors))

    def sums(self) -> np.ndarray:
        """Of the normalised values, as [data set, group, variable]. They point as the means do."""
        return np.add.reduceat(self.normalised, self.starts, axis=1)

    def require_rows(self, fewest: int, purpose: str) -> None:
        for group, n in enumerate(self.sizes):
            if n < fewest:
                raise InputError(
                    f"{self.describe(group)} has too few rows: {n}, where {purpose} needs at least {fewest} "
                    f"for {plural(self.d, 'variable')}. Use fewer variables or larger groups."
                )

    def require_subjects(self) -> None:
        for group, counts in enumerate(self.rows_of_subjects):
            if len(counts) < 2:
                raise InputError(
                    f"{self.describe(group)} has only one subject, and the spread of one says nothing about others. To "
                    "describe just that subject, take its rows as independent."
                )
            if self.spread == "within" and min(counts) < 2:
                raise InputError("The spread within subjects needs at least two rows for each subject.")


def empty_samples(sizes: tuple[int, ...], d: int, conditions: int = 1) -> Samples:
    """A design without data, for checks made before any is drawn."""
    return Samples(np.empty((0, sum(sizes), d)), sizes, (), conditions)


def check_shape(k: int, rows: int, d: int) -> None:
    shape = ((k, MAX_GROUPS, "groups"), (d, MAX_VARIABLES, "variables"), (rows * d, MAX_VALUES, "values"))
    for count, limit, what in shape:
        if count > limit:
            raise InputError(f"The data have {count:,} {what}; the limit is {limit:,}.")


def as_samples(
    groups: Groups, fewest_groups: int = 2, paired: bool = False, subjects: Any = None, spread: str | None = None
) -> Samples:
    """One data set, from a sequence of (n, d) or (n,) arrays or from a mapping of names to them."""
    if isinstance(groups, str) or hasattr(groups, "columns") or not isinstance(groups, Iterable):
        raise InputError("groups must be a list or dict with one array per group. For a data frame use mcvsim.analyze.")
    if isinstance(groups, np.ndarray) and groups.ndim == 2:
        warnings.warn(
            f"groups is an array of shape {groups.shape}, whose {len(groups)} rows are taken as the groups. If its "
            "columns are the groups, pass list(array.T); to confirm the rows, pass list(array).",
            McvWarning,
            stacklevel=3,
        )
    names = tuple(map(str, groups)) if isinstance(groups, Mapping) else ()
    given = list(groups.values() if isinstance(groups, Mapping) else groups)
    if len(given) < fewest_groups:
        raise InputError(f"A comparison needs at least two groups, not {len(given)}.")
    check_shape(len(given), 0, 0)
    describe = Samples(np.empty(0), (0,) * len(given), names).describe
    arrays = []
    for group, values in enumerate(given):
        try:
            arrays.append(_as_matrix(values))
        except (TypeError, ValueError) as error:
            raise InputError(f"{describe(group)} is not a table of real numbers: {error}.") from None
        if (d := arrays[-1].shape[1]) != arrays[0].shape[1]:
            raise InputError(
                f"{describe(group)} has {d} variables (columns), but the first group has {arrays[0].shape[1]}. "
                "Rows are observations."
            )
    sizes = tuple(map(len, arrays))
    check_shape(len(sizes), sum(sizes), d)
    if check_switch("paired", paired) and subjects is None and len(set(sizes)) > 1:
        raise InputError(f"Paired groups need one row for each subject, but their sizes are {listing(sizes)}.")
    samples = Samples(np.concatenate(arrays)[None], sizes, names, len(sizes) if paired else 1)
    if not np.isfinite(samples.values).all():
        group, row = next((g, row) for g, x in enumerate(arrays) for row in np.nonzero(~np.isfinite(x))[0])
        raise InputError(f"{describe(group)} has a missing (NaN) or infinite value in row {row + 1}. Drop such rows.")
    return samples if subjects is None and spread is None else by_subject(samples, subjects, spread)


def _as_matrix(values: ArrayLike) -> np.ndarray:
    x = np.asanyarray(values)
    if type(x) is not np.ndarray or x.dtype != float:
        if x.dtype.kind in "cmM":
            raise ValueError(f"it holds {x.dtype}")
        x = np.asarray(np.ma.filled(x.astype(float), np.nan))
    if x.ndim not in (1, 2) or x.shape[1:] == (0,):
        raise ValueError(f"its shape must be (rows, variables) or (rows,), not {x.shape}")
    return x[:, None] if x.ndim == 1 else x
