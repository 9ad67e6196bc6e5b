"""Hypotheses Hθ = 0: from a matrix, from crossed and nested factors, or from a family of comparisons."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import combinations, product
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mcvsim.choices import FAMILIES, MAX_CONTRASTS
from mcvsim.errors import InputError, check_choice

_TOLERANCE = 1e-9  # relative; for a contrast's sum, a matrix's rank, and the truth of a hypothesis

# A factor's choices in an effect, each with the factors that it names and its matrix. The first averages it out.
Terms: TypeAlias = list[tuple[str, np.ndarray]]


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """`matrix` as given; `basis` has orthonormal rows with the same span, and the sign of a single contrast."""

    name: str
    matrix: np.ndarray
    basis: np.ndarray
    terms: tuple[str, ...] = ()  # of an effect: its factors, with a nested one as "inner(outer)"

    @property
    def df(self) -> int:
        return len(self.basis)

    @property
    def equates_all(self) -> bool:
        return self.df == self.basis.shape[1] - 1

    def holds(self, values: np.ndarray, alternative: str = "two-sided") -> bool:
        effect = self.basis @ values
        noise = _TOLERANCE * np.abs(values).max()
        excess = {"two-sided": np.abs(effect), "greater": effect, "less": -effect}[alternative]
        return bool((excess <= noise).all())


def contrast_matrix(contrast: ArrayLike, k: int, name: str = "contrast") -> np.ndarray:
    """Return the non-zero rows of a matrix, checked to be contrasts of k groups."""
    subject = "The contrast matrix" if name == "contrast" else f"The contrast matrix {name!r}"
    try:
        matrix = np.atleast_2d(np.array(contrast, dtype=float))
    except (TypeError, ValueError):
        raise InputError(f"{subject} must be numbers in rows of equal length, not {contrast!r}.") from None
    if matrix.ndim != 2 or matrix.shape[1] != k:
        raise InputError(f"{subject} needs one column for each of the {k} groups, but has shape {matrix.shape}.")
    if len(matrix) > MAX_CONTRASTS:
        raise InputError(f"{subject} has {len(matrix):,} rows; the limit is {MAX_CONTRASTS:,}.")
    if not np.isfinite(matrix).all():
        raise InputError(f"{subject} has a missing (NaN) or infinite entry.")
    sums = matrix.sum(axis=1)
    sizes = np.abs(matrix).sum(axis=1)
    if (unbalanced := np.abs(sums) > _TOLERANCE * sizes).any():
        row = unbalanced.argmax()
        raise InputError(f"{subject} is no contrast: row {row + 1} sums to {sums[row]:g}, and each must sum to zero.")
    if not sizes.any():
        raise InputError(f"{subject} is all zero, so it states no hypothesis.")
    return matrix[sizes > 0]


def hypothesis_from(contrast: ArrayLike, k: int, name: str = "contrast") -> Hypothesis:
    matrix = contrast_matrix(contrast, k, name)
    rows = matrix / np.abs(matrix).max(axis=1, keepdims=True)
    rows -= rows.mean(axis=1, keepdims=True)
    _, singular_values, directions = np.linalg.svd(rows, full_matrices=False)
    basis = directions[singular_values > _TOLERANCE * singular_values[0]]
    return Hypothesis(name, matrix, basis * np.copysign(1, basis[0] @ rows[0]))


def is_symmetric(matrix: np.ndarray) -> bool:
    """Say whether any reordering of the groups gives the same contrasts, up to their order and signs."""

    def rows(order: np.ndarray) -> set[tuple[float, ...]]:
        return {tuple(row) for row in np.concatenate([matrix[:, order], -matrix[:, order]]).round(9).tolist()}

    # One swap and one rotation generate all orders.
    order = np.arange(matrix.shape[1])
    return rows(order) == rows(np.roll(order, 1)) == rows(np.concatenate([[1, 0], order[2:]]))


def _centring(levels: int) -> np.ndarray:
    return np.eye(levels) - 1 / levels


@lru_cache(maxsize=64)
def all_equal(k: int) -> Hypothesis:
    return hypothesis_from(_centring(k), k, "group")


def term_name(chain: Sequence[str], depth: int) -> str:
    return f"{chain[depth]}({':'.join(chain[:depth])})" if depth else chain[0]


def factor_terms(names: Sequence[str], cells: Sequence[tuple[object, ...]]) -> Terms:
    """Return the terms of one factor, or of a chain in which each factor is nested in the one before.

    `cells` lists the combinations of levels that exist. Levels are averaged with equal weights at each depth.
    """
    averages = np.eye(len(cells))
    terms = []
    for depth in reversed(range(len(names))):
        parents = list(dict.fromkeys(cell[:depth] for cell in cells))
        belongs = np.array([[cell[:depth] == parent for cell in cells] for parent in parents], dtype=float)
        means = belongs / belongs.sum(axis=1, keepdims=True)
        terms.append((term_name(names, depth), (np.eye(len(cells)) - belongs.T @ means) @ averages))
        averages = means @ averages
        cells = parents
    return [("", averages), *reversed(terms)]


def effects(factors: Sequence[Terms]) -> tuple[Hypothesis, ...]:
    """Return all main effects, then all interactions, of crossed factors. The last factor's levels vary fastest."""
    k = int(np.prod([terms[0][1].shape[1] for terms in factors]))
    hypotheses = []
    for order in range(1, len(factors) + 1):
        for involved in combinations(range(len(factors)), order):
            for choice in product(*(terms[1:] if i in involved else terms[:1] for i, terms in enumerate(factors))):
                names = tuple(name for name, _ in choice if name)
                matrix = reduce(np.kron, [matrix for _, matrix in choice])
                hypotheses.append(replace(hypothesis_from(matrix, k, ":".join(names)), terms=names))
    return tuple(hypotheses)


@lru_cache(maxsize=64)
def crossed(levels: tuple[int, ...]) -> tuple[Hypothesis, ...]:
    """Return the effects of a full factorial layout, with factors named A, B, ...; "group" for a one-way layout."""
    if len(levels) == 1:
        return (all_equal(levels[0]),)
    return effects([factor_terms([chr(65 + i)], [(j,) for j in range(count)]) for i, count in enumerate(levels)])


def comparisons(
    family: str | ArrayLike, names: Sequence[str], control: int = 0, ratios: bool = False
) -> tuple[list[str], np.ndarray]:
    """Return labels and matrix for a named family of comparisons, or for a given matrix.

    `ratios` are contrasts of logs.
    """
    k = len(names)
    against = "/" if ratios else "-"
    if not isinstance(family, str):
        matrix = contrast_matrix(family, k)
        return [(_spell_ratio if ratios else _spell_difference)(row, names) for row in matrix], matrix
    if check_choice("family of comparisons", family, FAMILIES) == "mean":
        return [f"{name} {against} {'geometric mean' if ratios else 'mean'}" for name in names], _centring(k)
    pairs = list(combinations(range(k), 2)) if family == "tukey" else [(control, i) for i in range(k) if i != control]
    if len(pairs) > MAX_CONTRASTS:
        raise InputError(f"{k} groups give {len(pairs):,} pairs; the limit is {MAX_CONTRASTS:,}. Use dunnett or mean.")
    first, second = np.array(pairs).T
    return [f"{names[j]} {against} {names[i]}" for i, j in pairs], np.eye(k)[second] - np.eye(k)[first]


def _spell_difference(row: np.ndarray, names: Sequence[str]) -> str:
    terms = sorted(((weight, name) for weight, name in zip(row, names, strict=True) if weight), key=lambda t: t[0] < 0)
    spelled = (f"{'-' if w < 0 else '+'} {'' if abs(w) == 1 else f'{abs(w):g}*'}{name}" for w, name in terms)
    return " ".join(spelled).removeprefix("+ ")


def _spell_ratio(row: np.ndarray, names: Sequence[str]) -> str:
    def side(powers: np.ndarray) -> str:
        factors = [name if w == 1 else f"{name}^{w:g}" for w, name in zip(powers, names, strict=True) if w > 0]
        return factors[0] if len(factors) == 1 else f"({' * '.join(factors)})"

    return f"{side(row)} / {side(-row)}"
