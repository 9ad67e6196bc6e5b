"""From the arguments of a public function, which are arrays and subjects' labels, to checked samples."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.choices import SPREADS, TWO_SPREADS
from mcvsim.errors import InputError, McvWarning, check_choice, check_switch
from mcvsim.inference.samples import Samples, check_shape
from mcvsim.layout import Layout
from mcvsim.text import listing, plural

Groups: TypeAlias = Iterable[ArrayLike] | Mapping[Any, ArrayLike]


def as_samples(
    groups: Groups, fewest_groups: int = 2, paired: bool = False, subjects: Any = None, spread: str | None = None
) -> Samples:
    """Return one data set, from a sequence of (n, d) or (n,) arrays or from a mapping of names to them."""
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
    samples = Samples(np.concatenate(arrays)[None], sizes, names, Layout(len(sizes) if paired else 1))
    if not np.isfinite(samples.values).all():
        group, row = next((g, row) for g, x in enumerate(arrays) for row in np.nonzero(~np.isfinite(x))[0])
        raise InputError(f"{describe(group)} has a missing (NaN) or infinite value in row {row + 1}. Drop such rows.")
    return samples if subjects is None and spread is None else _by_subject(samples, subjects, spread)


def _as_matrix(values: ArrayLike) -> np.ndarray:
    x = np.asanyarray(values)
    if type(x) is not np.ndarray or x.dtype != float:
        if x.dtype.kind in "cmM":
            raise ValueError(f"it holds {x.dtype}")
        x = np.asarray(np.ma.filled(x.astype(float), np.nan))
    if x.ndim not in (1, 2) or x.shape[1:] == (0,):
        raise ValueError(f"its shape must be (rows, variables) or (rows,), not {x.shape}")
    return x[:, None] if x.ndim == 1 else x


def _by_subject(samples: Samples, subjects: Any, spread: str | None) -> Samples:
    """Return the samples of subjects with several rows. Paired groups are matched by their subjects' labels."""
    if subjects is None:
        raise InputError("spread goes with subjects, which says whose each row is.")
    if spread is None:
        raise InputError(f'{TWO_SPREADS[0]}spread="within". {TWO_SPREADS[1]}spread="total".')
    check_choice("spread", spread, SPREADS)
    if isinstance(subjects, Mapping):
        by_name = {str(name): labels for name, labels in subjects.items()}
        subjects = [by_name.get(name, ()) for name in samples.names] if samples.names else subjects.values()
    members = [
        _members(samples, group, labels) for group, labels in enumerate(_for_each_group(subjects, len(samples.sizes)))
    ]
    usable = [
        {label: rows for label, rows in rows_by_label.items() if len(rows) > (spread == "within")}
        for rows_by_label in members
    ]
    if samples.layout.is_paired:
        everywhere = [label for label in usable[0] if all(label in rows_by_label for rows_by_label in usable)]
        usable = [{label: rows_by_label[label] for label in everywhere} for rows_by_label in usable]
    need = " and ".join([*["two rows"] * (spread == "within"), *["rows in every group"] * (samples.layout.is_paired)])
    if not all(usable):
        raise InputError(f"In {samples.describe(usable.index({}), capital=False)}, no subject has {need}.")
    order = [
        start + row
        for start, rows_by_label in zip(samples.starts, usable, strict=True)
        for rows in rows_by_label.values()
        for row in rows
    ]
    if dropped := sum(samples.sizes) - len(order):
        warnings.warn(f"Dropped {plural(dropped, 'row')}, since a subject needs {need}.", McvWarning, stacklevel=4)
    counts = tuple(tuple(map(len, rows_by_label.values())) for rows_by_label in usable)
    layout = Layout(samples.layout.conditions, spread, counts)
    return Samples(samples.values[:, order], tuple(map(sum, counts)), samples.names, layout)


def _for_each_group(subjects: Any, k: int) -> list[Any]:
    given = list(subjects) if isinstance(subjects, Iterable) else []
    if len(given) != k or not all(isinstance(labels, Iterable) and not isinstance(labels, str) for labels in given):
        raise InputError(f"subjects must hold a sequence of labels for each of the {k} groups, with one for each row.")
    return given


def _members(samples: Samples, group: int, labels: Iterable[Any]) -> dict[Any, list[int]]:
    """Return the rows of each subject."""
    rows_by_label: dict[Any, list[int]] = {}
    for row, label in enumerate(labels):
        label = tuple(label) if isinstance(label, list | np.ndarray) else label
        if label is None or str(label) in ("nan", "<NA>", "NaT"):
            raise InputError(f"{samples.describe(group)} has no subject for row {row + 1}.")
        rows_by_label.setdefault(label, []).append(row)
    if (count := sum(map(len, rows_by_label.values()))) != samples.sizes[group]:
        raise InputError(f"{samples.describe(group)} has {samples.sizes[group]} rows, but {count} labels in subjects.")
    return rows_by_label
