"""From a label for each row to samples whose subjects' rows follow each other."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mcvsim.choices import SPREADS, TWO_SPREADS
from mcvsim.errors import InputError, McvWarning, check_choice
from mcvsim.text import plural

if TYPE_CHECKING:
    from mcvsim.inference.samples import Samples


def by_subject(samples: "Samples", subjects: Any, spread: str | None) -> "Samples":
    """Paired groups are matched by their subjects' labels."""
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
    usable = [{label: rows for label, rows in own.items() if len(rows) > (spread == "within")} for own in members]
    if samples.conditions > 1:
        everywhere = [label for label in usable[0] if all(label in own for own in usable)]
        usable = [{label: own[label] for label in everywhere} for own in usable]
    need = " and ".join([*["two rows"] * (spread == "within"), *["rows in every group"] * (samples.conditions > 1)])
    if not all(usable):
        raise InputError(f"In {samples.describe(usable.index({}), capital=False)}, no subject has {need}.")
    order = [
        start + row for start, own in zip(samples.starts, usable, strict=True) for rows in own.values() for row in rows
    ]
    if dropped := sum(samples.sizes) - len(order):
        warnings.warn(f"Dropped {plural(dropped, 'row')}, since a subject needs {need}.", McvWarning, stacklevel=4)
    counts = tuple(tuple(map(len, own.values())) for own in usable)
    return replace(
        samples, values=samples.values[:, order], sizes=tuple(map(sum, counts)), spread=spread, rows_of_subjects=counts
    )


def _for_each_group(subjects: Any, k: int) -> list[Any]:
    given = list(subjects) if isinstance(subjects, Iterable) else []
    if len(given) != k or not all(isinstance(one, Iterable) and not isinstance(one, str) for one in given):
        raise InputError(f"subjects must hold a sequence of labels for each of the {k} groups, with one for each row.")
    return given


def _members(samples: "Samples", group: int, labels: Iterable[Any]) -> dict[Any, list[int]]:
    """The rows of each subject."""
    found: dict[Any, list[int]] = {}
    for row, label in enumerate(labels):
        label = tuple(label) if isinstance(label, list | np.ndarray) else label
        if label is None or str(label) in ("nan", "<NA>", "NaT"):
            raise InputError(f"{samples.describe(group)} has no subject for row {row + 1}.")
        found.setdefault(label, []).append(row)
    if (count := sum(map(len, found.values()))) != samples.sizes[group]:
        raise InputError(f"{samples.describe(group)} has {samples.sizes[group]} rows, but {count} labels in subjects.")
    return found
