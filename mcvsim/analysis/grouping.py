"""From observations to groups, and to the hypotheses of their design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import product
from typing import Any

import numpy as np

from mcvsim.data.layouts import Observations
from mcvsim.data.names import find_column
from mcvsim.data.selection import Selection
from mcvsim.data.subjects import check_once_per_cell, complete_subjects, subject_hint, within_factors
from mcvsim.data.suspicions import suspicions
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import Hypothesis, effects, factor_terms, term_name
from mcvsim.inference.pooling import aligning_signs
from mcvsim.inference.samples import Samples, check_shape
from mcvsim.limits import MAX_GROUPS
from mcvsim.text import listing, plural

LevelCodes = tuple[int, ...]  # the codes of some factors' levels
Levels = dict[str, tuple[list[str], np.ndarray]]


@dataclass(frozen=True)
class GroupedData:
    """`rows` names each row of the samples, as the user's file or frame does.

    `levels` gives for each factor the names of its levels, and the matrix that averages the groups of each.
    """

    samples: Samples
    effects: tuple[Hypothesis, ...]
    responses: list[str]
    factors: list[str]
    within: list[str]  # the factors that vary within subjects
    rows: Sequence[Any]
    levels: Levels
    term_names: dict[str, str]  # "lab(site)" in words
    notes: list[str]
    warnings: list[str]

    @property
    def measure(self) -> str:
        return "CV" if self.samples.d == 1 else "MCV"

    def oriented(self) -> Samples:
        """The samples in a form that does not depend on the sign of any group, so that no p-value does."""
        samples, signs = self.samples, aligning_signs(self.samples)
        reference = samples.sums()[0, samples.largest]
        turned = replace(
            samples, values=samples.values * samples.by_row(signs * np.sign(reference[np.argmax(reference != 0)]))
        )
        return replace(turned, values=turned.values[:, _sorted_rows(turned)])


def _sorted_rows(samples: Samples) -> np.ndarray:
    """Subjects in the order of their values, so that with one seed the order of a file's rows changes no p-value."""
    positions, values = np.split(np.arange(sum(samples.sizes)), samples.starts[1:]), samples.values[0]
    found = []
    for first in range(0, len(positions), samples.conditions):
        cohort = positions[first : first + samples.conditions]
        order = np.lexsort(np.hstack([values[own] for own in cohort]).T[::-1])
        found += [own[order] for own in cohort]
    return np.concatenate(found)


def with_context(error: InputError, warnings: list[str]) -> InputError:
    """A misspelt level or dropped rows often explain an error."""
    return InputError(" ".join([str(error), *warnings]))


def group_rows(found: Observations, selection: Selection, hints: bool = True) -> GroupedData:
    """`hints` looks among the other columns for one that names subjects."""
    check_shape(0, *found.values.shape)
    labels = dict(found.factors) | ({} if found.subjects is None else {"the subject": found.subjects})
    absent = np.column_stack([np.isnan(found.values), *(factor.codes < 0 for factor in labels.values())])
    warnings = [*found.warnings, *_dropped(absent, [*found.responses, *labels], found)]
    try:
        return _grouped(found, selection, np.count_nonzero(absent, axis=1) == 0, warnings, hints)
    except InputError as error:
        raise with_context(error, warnings) from None


def _dropped(absent: np.ndarray, names: list[str], found: Observations) -> list[str]:
    dropped = found.rows[absent.any(axis=1)]
    if not len(dropped):
        return []
    counts = ", ".join(f"{count:,} in {name}" for name, count in zip(names, absent.sum(axis=0), strict=True) if count)
    labels = absent[:, len(found.responses) :]
    only_first = (~labels[0] & (labels.mean(axis=0) >= 0.5)).any()
    what = f"{plural(len(dropped), 'row')} of {len(absent):,} with missing values ({counts})"
    what = what if found.lines is None else f"{plural(len(dropped), 'cell')} without a value or a label"
    remedy = " If a label stands only in the first row of its group, give --fill-down." if only_first else ""
    return [f"Dropped {what}; first: row {dropped[0]}.{remedy}"]


def _grouped(
    found: Observations, selection: Selection, complete: np.ndarray, warnings: list[str], hints: bool
) -> GroupedData:
    if not complete.any():
        raise InputError("No row is complete.")
    factors, notes, within = list(found.factors), list(found.notes), []
    if found.subjects is not None:
        check_once_per_cell(found, complete)
        if within := within_factors(found, complete):
            complete, dropped = complete_subjects(found, complete, within)
            warnings += dropped
        else:
            notes.append("Each subject occurs only once, so the groups are independent.")
    chains = _chains(factors, selection.nested, within)
    codes = np.column_stack([factor.codes[complete] for factor in found.factors.values()]).astype(int)
    branches = tuple(tuple(map(tuple, np.unique(codes[:, chain], axis=0).tolist())) for chain in chains)
    labels = tuple(tuple(factor.categories) for factor in found.factors.values())
    design = _design(tuple(factors), labels, chains, branches)
    groups = design.numbers(codes)
    if len(groups) == len(design.names):
        raise InputError(
            "Each group has a single row. If the rows hold n with a mean and SD or a CV, give --summary in place of "
            "--response. Otherwise a factor is a measurement or an id."
        )
    subjects = np.zeros(len(groups)) if found.subjects is None else found.subjects.codes[complete]
    order = np.lexsort([subjects, groups])
    conditions = math.prod(
        len(cells) for chain, cells in zip(chains, branches, strict=True) if factors[chain[0]] in within
    )
    samples = Samples(
        found.values[complete][order][None], tuple(np.bincount(groups).tolist()), design.names, conditions
    )
    order = order[_sorted_rows(samples)]
    warnings += suspicions(found, complete, groups, set(map(str, selection.keep_rows)))
    if hints and found.subjects is None and (hint := subject_hint(found, complete, groups)):
        warnings.append(hint)
    samples, rows = replace(samples, values=found.values[complete][order][None]), found.rows[complete][order]
    return GroupedData(
        samples,
        design.effects,
        found.responses,
        factors,
        within,
        rows,
        design.levels,
        design.term_names,
        notes,
        warnings,
    )


def _chains(factors: list[str], nested: Mapping[Any, Any], within: list[str]) -> tuple[tuple[int, ...], ...]:
    """Each outermost factor with those nested in it, by position. They are crossed, with those within subjects last."""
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


@lru_cache(maxsize=16)
def _design(*structure: Any) -> "_Design":
    return _Design(*structure)


class _Design:
    """`branches` lists for each chain the combinations of its levels that exist."""

    def __init__(
        self,
        factors: tuple[str, ...],
        labels: tuple[tuple[str, ...], ...],
        chains: tuple[tuple[int, ...], ...],
        branches: tuple[tuple[LevelCodes, ...], ...],
    ) -> None:
        self._factors, self._labels, self._chains = factors, labels, list(zip(chains, branches, strict=True))
        self._check()
        self._order = [factor for chain in chains for factor in chain]
        self._cells = [sum(parts, ()) for parts in product(*branches)]
        self.names = tuple(self._name(self._order, cell) for cell in self._cells)
        terms = [factor_terms([factors[f] for f in chain], cells) for chain, cells in self._chains]
        self.effects, self.levels = effects(terms), self._level_averages([own[0][1] for own in terms])
        nests = [([factors[f] for f in chain], depth) for chain in chains for depth in range(1, len(chain))]
        self.term_names = {
            term_name(names, depth): f"{names[depth]} within {names[depth - 1]}" for names, depth in nests
        }

    def _check(self) -> None:
        if (k := math.prod(len(cells) for _, cells in self._chains)) > MAX_GROUPS:
            raise InputError(
                f"The factors give {k:,} groups; the limit is {MAX_GROUPS}. Is one of them a measurement or an id?"
            )
        for chain, cells in self._chains:
            for depth, factor in enumerate(chain):
                if len({cell[: depth + 1] for cell in cells}) == len({cell[:depth] for cell in cells}):
                    within = f" within each level of {self._factors[chain[depth - 1]]!r}" if depth else ""
                    raise InputError(
                        f"The factor {self._factors[factor]!r} has only one level{within}; it needs at least two."
                    )

    def _name(self, factors: Sequence[int], cell: LevelCodes) -> str:
        return ":".join(self._labels[factor][code] for factor, code in zip(factors, cell, strict=False))

    def numbers(self, codes: np.ndarray) -> np.ndarray:
        """The group of each row. Every group must have one."""
        present, numbers = np.unique(codes[:, self._order], axis=0, return_inverse=True)
        if empty := set(self._cells) - set(map(tuple, present.tolist())):
            cell = min(empty)
            where = ", ".join(
                f"{self._factors[f]}={self._labels[f][code]}" for f, code in zip(self._order, cell, strict=True)
            )
            raise InputError(
                f"The cell {self._name(self._order, cell)} ({where}) is empty; empty cells: {len(empty)} of "
                f"{len(self._cells)}. Crossed factors need rows in every combination. If one factor is nested in "
                "another, give --nested INNER OUTER."
            )
        return numbers.ravel()

    def _level_averages(self, overall: list[np.ndarray]) -> Levels:
        """The weights are those of the effects: equal among the levels of a factor, at each depth of a nesting."""
        found = {}
        for place, (chain, cells) in enumerate(self._chains):
            for depth, factor in enumerate(chain):
                levels = list(dict.fromkeys(cell[: depth + 1] for cell in cells))
                weights = overall[place] * [[cell[: depth + 1] == level for cell in cells] for level in levels]
                parts = [*overall[:place], weights / weights.sum(axis=1, keepdims=True), *overall[place + 1 :]]
                found[self._factors[factor]] = [self._name(chain, level) for level in levels], reduce(np.kron, parts)
        return found
