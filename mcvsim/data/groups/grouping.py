"""From observations to the groups that their factors form."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from mcvsim.choices import MAX_GROUPS
from mcvsim.data.checks.measurement_scale import suspicions
from mcvsim.data.checks.unused_columns import unused_columns
from mcvsim.data.column_names import find_column
from mcvsim.data.findings import Finding, Refusal, explained_by, give, note, option, warning
from mcvsim.data.groups.subject_factors import (
    check_means,
    check_once_per_cell,
    complete_subjects,
    repeated_subjects,
    within_factors,
)
from mcvsim.data.observations import Observations, lost_levels
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError
from mcvsim.layout import Layout
from mcvsim.text import listing, plural

LevelCodes = tuple[int, ...]  # the codes of some factors' levels
_FEW_MISSING = 0.01  # of the rows; to drop so few is said in a note, and is no cause for a warning


@dataclass(frozen=True)
class Crossing:
    """Chains of factors, by position, in which each is nested in the one before. The chains are crossed.

    `branches` lists for each chain the combinations of its levels that exist.
    """

    factors: tuple[str, ...]
    labels: tuple[tuple[str, ...], ...]
    chains: tuple[tuple[int, ...], ...]
    branches: tuple[tuple[LevelCodes, ...], ...]

    @property
    def order(self) -> list[int]:
        return [factor for chain in self.chains for factor in chain]

    @property
    def factors_in_order(self) -> list[str]:
        return [self.factors[position] for position in self.order]

    @property
    def cells(self) -> list[LevelCodes]:
        return [sum(parts, ()) for parts in product(*self.branches)]

    @property
    def levels_of_cells(self) -> list[tuple[str, ...]]:
        """Return each cell's levels by name, with the factors in `order`."""
        return [
            tuple(self.labels[factor][code] for factor, code in zip(self.order, cell, strict=True))
            for cell in self.cells
        ]

    def name(self, factors: Sequence[int], cell: LevelCodes) -> str:
        return ":".join(self.labels[factor][code] for factor, code in zip(factors, cell, strict=False))

    def check(self) -> None:
        if (k := math.prod(map(len, self.branches))) > MAX_GROUPS:
            raise InputError(
                f"The factors give {k:,} groups; the limit is {MAX_GROUPS}. Is one of them a measurement or an id?"
            )
        for chain, cells in zip(self.chains, self.branches, strict=True):
            for depth, factor in enumerate(chain):
                if len({cell[: depth + 1] for cell in cells}) == len({cell[:depth] for cell in cells}):
                    within = f" within each level of {self.factors[chain[depth - 1]]!r}" if depth else ""
                    raise InputError(
                        f"The factor {self.factors[factor]!r} has only one level{within}; it needs at least two."
                    )

    def numbers(self, codes: np.ndarray) -> np.ndarray:
        """Return the group of each row. Every group must have one."""
        present, numbers = _combinations(codes[:, self.order])
        if empty := set(self.cells) - set(present):
            cell = min(empty)
            where = ", ".join(
                f"{self.factors[f]}={self.labels[f][code]}" for f, code in zip(self.order, cell, strict=True)
            )
            raise Refusal(
                f"The cell {self.name(self.order, cell)} ({where}) is empty; empty cells: {len(empty)} of "
                f"{len(self.cells)}. Crossed factors need rows in every combination. If one factor is nested in "
                "another, say so with ",
                *(option("nested"), "."),
            )
        return numbers


@dataclass(frozen=True)
class Groups:
    """`positions` are those of the observations that are used, group after group. Factors `within` vary in subjects."""

    observations: Observations
    positions: np.ndarray
    sizes: tuple[int, ...]
    crossing: Crossing
    within: list[str]
    layout: Layout
    findings: list[Finding]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.crossing.name(self.crossing.order, cell) for cell in self.crossing.cells)

    @property
    def values(self) -> np.ndarray:
        return self.observations.values[self.positions]


def group_rows(observations: Observations, selection: Selection, hints: bool = True) -> Groups:
    """Return the groups, with all doubts about their values.

    `hints` also checks the columns that are not used.
    """
    groups = arranged(observations, selection)
    if observations.is_summary:
        return groups
    used = np.isin(np.arange(len(observations.rows)), groups.positions)
    cells = np.repeat(np.arange(len(groups.sizes)), groups.sizes)[np.argsort(groups.positions)]
    doubts = [
        *suspicions(observations, used, cells, selection),
        *(unused_columns(observations, used, cells, selection) if hints else []),
    ]
    return replace(groups, findings=[*groups.findings, *doubts])


def arranged(observations: Observations, selection: Selection) -> Groups:
    """Return the groups, with findings on what was left out but none on the values."""
    labels = dict(observations.factors) | (
        {} if observations.subjects is None else {"the subject": observations.subjects}
    )
    lacking = (
        np.zeros((len(observations.rows), 1), dtype=bool) if observations.is_summary else np.isnan(observations.values)
    )
    absent = np.column_stack([lacking, *(factor.codes < 0 for factor in labels.values())])
    used = np.count_nonzero(absent, axis=1) == 0
    findings = [
        *observations.findings,
        *_dropped(absent, [*observations.responses, *labels], observations, selection.each),
    ]
    within: list[str] = []
    with explained_by(findings):
        if not used.any():
            raise InputError("No row is complete.")
        every_row = np.ones(len(used), dtype=bool)
        findings += lost_levels(observations, every_row, used, "has no complete row")
        if observations.subjects is not None:
            used, within = _of_subjects(observations, used, selection.spread, findings)
        if selection.spread == "within":
            check_means(observations, used, selection)
        crossing, groups = _cross(observations, used, selection, within)
    conditions = math.prod(
        len(cells)
        for chain, cells in zip(crossing.chains, crossing.branches, strict=True)
        if crossing.factors[chain[0]] in within
    )
    subjects = np.zeros(len(groups), dtype=int) if observations.subjects is None else observations.subjects.codes[used]
    positions = np.flatnonzero(used)[np.lexsort([subjects, groups])]
    sizes = tuple(np.bincount(groups).tolist())
    counts: tuple[tuple[int, ...], ...] = ()
    if selection.spread:
        positions, counts = _sorted_subjects(observations, positions, sizes, conditions)
    else:
        positions = positions[sorted_rows(observations.values[positions], sizes, conditions)]
    return Groups(
        observations, positions, sizes, crossing, within, Layout(conditions, selection.spread, counts), findings
    )


def _of_subjects(
    observations: Observations, used: np.ndarray, spread: str | None, findings: list[Finding]
) -> tuple[np.ndarray, list[str]]:
    """Return the rows that can be used, and the factors that vary within subjects."""
    if spread is None:
        check_once_per_cell(observations, used)
    within = within_factors(observations, used)
    if spread == "within":
        before = used
        used = repeated_subjects(observations, used, findings)
        findings += lost_levels(observations, before, used, "has no subject with two rows")
    if not within and spread is None:
        findings.append(note("subjects", "Each subject occurs only once, so the groups are independent."))
    if within:
        before = used
        used = complete_subjects(observations, used, within, findings)
        findings += lost_levels(observations, before, used, "has no subject with every condition")
    return used, within


def _sorted_subjects(
    observations: Observations, positions: np.ndarray, sizes: tuple[int, ...], conditions: int
) -> tuple[np.ndarray, tuple[tuple[int, ...], ...]]:
    """Sort subjects with several rows as `sorted_rows` sorts rows. Also their numbers of rows."""
    assert observations.subjects is not None
    groups = np.repeat(np.arange(len(sizes)), sizes)
    is_first = (np.diff(observations.subjects.codes[positions], prepend=-1) != 0) | (np.diff(groups, prepend=-1) != 0)
    owners = np.cumsum(is_first) - 1
    starts = np.flatnonzero(is_first)
    positions = positions[np.lexsort([*observations.values[positions].T[::-1], owners])]
    values = observations.values[positions]
    counts = np.bincount(owners)
    units = np.bincount(groups[starts])
    keys = np.column_stack(
        [values[starts], np.add.reduceat(values, starts), np.maximum.reduceat(values, starts), counts]
    )
    order = sorted_rows(keys, tuple(units.tolist()), conditions)
    by_group = tuple(tuple(group_counts.tolist()) for group_counts in np.split(counts[order], np.cumsum(units)[:-1]))
    return positions[np.argsort(np.argsort(order)[owners], kind="stable")], by_group


def sorted_rows(values: np.ndarray, sizes: tuple[int, ...], conditions: int) -> np.ndarray:
    """Return the subjects in the order of their values, so that the order of a file's rows changes no p-value."""
    positions = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
    ordered = []
    for first in range(0, len(positions), conditions):
        cohort = positions[first : first + conditions]
        order = _lexical_order(
            np.hstack([values[group_positions[0] : group_positions[-1] + 1] for group_positions in cohort])
        )
        ordered += [group_positions[order] for group_positions in cohort]
    return np.concatenate(ordered)


def _lexical_order(keys: np.ndarray) -> np.ndarray:
    """Return the order by the first column, and by the others only among its ties, which is faster if they are few."""
    order = np.argsort(keys[:, 0], kind="stable")
    is_same = np.diff(keys[order, 0]) == 0
    tied = np.flatnonzero(np.append(is_same, False) | np.insert(is_same, 0, False))
    order[tied] = order[tied][np.lexsort(keys[order[tied]].T[::-1])]
    return order


def _dropped(absent: np.ndarray, names: list[str], observations: Observations, is_one_of_many: bool) -> list[Finding]:
    if not len(rows := observations.rows[absent.any(axis=1)]):
        return []
    names = ["the response", *names[1:]] if is_one_of_many else names
    counts = ", ".join(f"{count:,} in {name}" for name, count in zip(names, absent.sum(axis=0), strict=True) if count)
    labels = absent[:, len(observations.responses) :]
    only_first = (~labels[0] & (labels.mean(axis=0) >= 0.5)).any()
    what = f"{plural(len(rows), 'row')} of {len(absent):,} with missing values ({counts})"
    what = (
        f"{plural(len(rows), 'cell')} without a value or a label"
        if observations.stacking or observations.samples
        else what
    )
    said = f"Dropped {what}; first: {'' if observations.samples else 'row '}{rows[0]}."
    if only_first:
        advice = "If a label stands only in the first row of its group, give "
        return [warning("missing", said, advice, give(fill_down=True), ".", rows=rows)]
    return [(warning if len(rows) > _FEW_MISSING * len(absent) else note)("missing", said, rows=rows)]


def _combinations(codes: np.ndarray) -> tuple[tuple[LevelCodes, ...], np.ndarray]:
    """Return the distinct rows in order, and the number of each row among them."""
    numbers = np.zeros(len(codes), dtype=np.int64)
    for column in codes.T:
        _, first, numbers = np.unique(numbers * (column.max() + 1) + column, return_index=True, return_inverse=True)
    return tuple(map(tuple, codes[first].tolist())), numbers


def _cross(
    observations: Observations, used: np.ndarray, selection: Selection, within: list[str]
) -> tuple[Crossing, np.ndarray]:
    """Return the crossing of the factors, and the group of each row that is used."""
    chains = _chains(list(observations.factors), selection.nested, within)
    codes = np.column_stack([factor.codes[used] for factor in observations.factors.values()]).astype(int)
    labels = tuple(tuple(factor.categories) for factor in observations.factors.values())
    crossing = Crossing(
        tuple(observations.factors), labels, chains, tuple(_combinations(codes[:, chain])[0] for chain in chains)
    )
    is_alone = len(crossing.branches) == len(crossing.branches[0]) == 1
    has_own_question = selection.subjects or selection.spread or selection.features is not None
    if not (is_alone and (selection.allows_one_group or (has_own_question and not selection.factor))):
        crossing.check()
    groups = crossing.numbers(codes)
    if len(groups) == len(crossing.cells) and not observations.is_summary:
        raise Refusal(
            "Each group has a single row. If the rows hold n with a mean and SD or a CV, give ", option("summary"),
            " in place of ", option("response"), ". Otherwise a factor is a measurement or an id.",
        )  # fmt: skip
    return crossing, groups


def _chains(factors: list[str], nested: Mapping[Any, Any], within: list[str]) -> tuple[tuple[int, ...], ...]:
    """Return each outermost factor with those nested in it, by position.

    They are crossed, with those within subjects last.
    """
    try:
        inner_of = {find_column(outer, factors): find_column(inner, factors) for inner, outer in nested.items()}
    except InputError as error:
        raise InputError(f"Both factors of a nesting must be among the factors. {error}") from None
    chains = [[factor] for factor in range(len(factors)) if factor not in inner_of.values()]
    for chain in chains:
        while chain[-1] in inner_of and len(chain) <= len(factors):
            chain.append(inner_of[chain[-1]])
    if len(inner_of) < len(nested) or sorted(f for chain in chains for f in chain) != list(range(len(factors))):
        raise InputError("Nesting must form chains: no factor can be nested in itself, or hold two nested factors.")
    for chain in chains:
        if len({factors[factor] in within for factor in chain}) > 1:
            names = listing([factors[factor] for factor in chain])
            raise InputError(f"Nested factors must all vary within subjects or all between them, unlike {names}.")
    return tuple(tuple(chain) for chain in sorted(chains, key=lambda chain: factors[chain[0]] in within))
