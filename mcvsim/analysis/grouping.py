"""From a table's factors to groups and to the hypotheses of their design."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.analysis.columns import find_column, read_levels, read_numbers, tidy
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import Hypothesis, effects, factor_terms, term_name
from mcvsim.inference.pooling import opposed
from mcvsim.inference.samples import Samples, check_shape
from mcvsim.limits import MAX_GROUPS
from mcvsim.text import plural


@dataclass(frozen=True)
class GroupedData:
    """`rows` names each row of the samples, as the user's file or frame does.

    `levels` gives for each factor the names of its levels, and the matrix that averages the groups of each.
    """

    samples: Samples
    effects: tuple[Hypothesis, ...]
    responses: list[str]
    factors: list[str]
    rows: Sequence[Any]
    levels: dict[str, tuple[list[str], np.ndarray]]
    term_names: dict[str, str]  # "lab(site)" in words
    warnings: list[str]

    @property
    def measure(self) -> str:
        return "CV" if self.samples.d == 1 else "MCV"

    def oriented(self) -> Samples:
        """The samples in a form that does not depend on the sign of any group, so that no p-value does."""
        samples, signs = self.samples, np.where(opposed(self.samples), -1.0, 1.0)
        reference = samples.sums()[0, samples.sizes.index(max(samples.sizes))]
        values = (samples.values * samples.by_row(signs * np.sign(reference[np.argmax(reference != 0)])))[0]
        groups = np.repeat(np.arange(len(samples.sizes)), samples.sizes)
        return replace(samples, values=values[np.lexsort([*values.T[::-1], groups])][None])


def group_rows(
    frame: pd.DataFrame,
    responses: Sequence[Any],
    factors: Sequence[Any],
    nested: Mapping[Any, Any],
    missing: Collection[str] | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
) -> GroupedData:
    """`nested` maps a factor to the factor that it is nested in."""
    if not len(responses) or not len(factors):
        raise InputError("Name at least one response column and one factor column.")
    check_shape(0, len(frame), len(responses))
    positions = [find_column(name, list(frame.columns)) for name in (*responses, *factors)]
    names = [tidy(name) for name in (*responses, *factors)]
    for name, position in zip(names, positions, strict=True):
        if positions.count(position) > 1:
            raise InputError(f"The column {name!r} is named twice among the responses and factors.")
    columns, d = [frame.iloc[:, position] for position in positions], len(responses)
    values = read_numbers(columns[:d], missing, decimal, delimiter)
    levels, notes = zip(*(read_levels(column, missing) for column in columns[d:]), strict=True)
    codes = np.column_stack([factor.codes for factor in levels]).astype(int)
    absent = np.column_stack([np.isnan(values), codes < 0])
    complete = ~absent.any(axis=1)
    warnings = [*(note for found in notes for note in found), *_dropped(absent, names, frame.index)]
    chains = _chains(names[d:], nested)
    try:
        if not complete.any():
            raise InputError("No row is complete.")
        labels = [list(factor.categories) for factor in levels]
        samples, order, hypotheses, averages = _design(values[complete], codes[complete], names[d:], labels, chains)
    except InputError as error:
        raise with_context(error, warnings) from None
    nests = [([names[d + factor] for factor in chain], depth) for chain in chains for depth in range(1, len(chain))]
    in_words = {term_name(chain, depth): f"{chain[depth]} within {chain[depth - 1]}" for chain, depth in nests}
    rows = frame.index[complete][order]
    return GroupedData(samples, hypotheses, names[:d], names[d:], rows, averages, in_words, warnings)


def with_context(error: InputError, warnings: list[str]) -> InputError:
    """A misspelt level or dropped rows often explain an error."""
    return InputError(" ".join([str(error), *warnings]))


def _dropped(absent: np.ndarray, names: list[str], rows: pd.Index) -> list[str]:
    dropped = rows[absent.any(axis=1)]
    if not len(dropped):
        return []
    counts = ", ".join(f"{count:,} in {name}" for name, count in zip(names, absent.sum(axis=0), strict=True) if count)
    return [
        f"Dropped {plural(len(dropped), 'row')} of {len(rows):,} with missing values ({counts}); "
        f"first: row {dropped[0]}."
    ]


def _chains(factors: list[str], nested: Mapping[Any, Any]) -> list[list[int]]:
    """Each outermost factor with those nested in it, by position. The chains are crossed with each other."""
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
    return chains


def _design(
    values: np.ndarray, codes: np.ndarray, factors: list[str], labels: list[list[str]], chains: list[list[int]]
) -> tuple[Samples, np.ndarray, tuple[Hypothesis, ...], dict[str, tuple[list[str], np.ndarray]]]:
    branches = [[tuple(cell) for cell in np.unique(codes[:, chain], axis=0).tolist()] for chain in chains]
    if (k := math.prod(map(len, branches))) > MAX_GROUPS:
        raise InputError(
            f"The factors give {k:,} groups; the limit is {MAX_GROUPS}. Is one of them a measurement or an id?"
        )
    for chain, cells in zip(chains, branches, strict=True):
        for depth, factor in enumerate(chain):
            if len({cell[: depth + 1] for cell in cells}) == len({cell[:depth] for cell in cells}):
                within = f" within each level of {factors[chain[depth - 1]]!r}" * bool(depth)
                raise InputError(f"The factor {factors[factor]!r} has only one level{within}; it needs at least two.")
    order = [factor for chain in chains for factor in chain]
    cells = [sum(parts, ()) for parts in product(*branches)]
    present, sizes = np.unique(codes[:, order], axis=0, return_counts=True)
    if empty := set(cells) - set(map(tuple, present.tolist())):
        cell = min(empty)
        where = ", ".join(f"{factors[f]}={labels[f][code]}" for f, code in zip(order, cell, strict=True))
        name = ":".join(labels[f][code] for f, code in zip(order, cell, strict=True))
        raise InputError(
            f"The cell {name} ({where}) is empty; empty cells: {len(empty)} of {len(cells)}. Crossed "
            "factors need rows in every combination. If one factor is nested in another, give --nested INNER OUTER."
        )
    names = tuple(":".join(labels[f][code] for f, code in zip(order, cell, strict=True)) for cell in cells)
    # Sorted within groups too, so that with one seed the order of a file's rows changes no p-value.
    rows = np.lexsort([*values.T[::-1], *codes[:, order].T[::-1]])
    terms = [factor_terms([factors[f] for f in chain], found) for chain, found in zip(chains, branches, strict=True)]
    averages = _level_averages(factors, labels, chains, branches)
    return Samples(values[rows][None], tuple(sizes.tolist()), names), rows, effects(terms), averages


def _level_averages(
    factors: list[str], labels: list[list[str]], chains: list[list[int]], branches: list[list[tuple[int, ...]]]
) -> dict[str, tuple[list[str], np.ndarray]]:
    """The weights are those of the effects: equal among the levels of a factor, at each depth of a nesting."""
    overall = [factor_terms([""] * len(chain), cells)[0][1] for chain, cells in zip(chains, branches, strict=True)]
    found = {}
    for place, (chain, cells) in enumerate(zip(chains, branches, strict=True)):
        for depth, factor in enumerate(chain):
            levels = list(dict.fromkeys(cell[: depth + 1] for cell in cells))
            weights = overall[place] * [[cell[: depth + 1] == level for cell in cells] for level in levels]
            parts = [*overall[:place], weights / weights.sum(axis=1, keepdims=True), *overall[place + 1 :]]
            names = [":".join(labels[f][code] for f, code in zip(chain, level, strict=False)) for level in levels]
            found[factors[factor]] = names, reduce(np.kron, parts)
    return found
