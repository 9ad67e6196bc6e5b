"""Mean vectors and covariance matrices that a grid spells out."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from mcvsim.components.code import PreparedCode
from mcvsim.components.component import Component
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.generators.designs import Literal

_DEPTH = {"mean": 1, "covariance": 2}
_EXAMPLES = {"mean": "'grid.mean=[[170,70,5]]'", "covariance": "'grid.covariance=[[[1,0.5],[0.5,1]]]'"}
_LONGEST_NAME = 30


def with_literals(kind: str, entry: Any, made: dict[str, Component]) -> Any:
    """Return the entry with a component for each vector or matrix in it. `made` keeps equal ones the same."""
    depth = _depth(entry)
    if depth is None or depth > _DEPTH[kind]:
        return [with_literals(kind, part, made) for part in entry] if isinstance(entry, list) else entry
    try:
        values = np.array(entry, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != _DEPTH[kind] or len(set(values.shape)) > 1 or not values.size or not np.isfinite(values).all():
        shape = "a list of numbers" if kind == "mean" else "a square matrix of numbers"
        raise InputError(f"A literal {kind} is {shape} inside the grid's list, as in {_EXAMPLES[kind]}; not {entry}.")
    spelled = json.dumps(entry, separators=(",", ":"))
    key = digest([kind, values.tolist()])
    name = spelled if len(spelled) <= _LONGEST_NAME else f"given-{key[:6]}"
    return made.setdefault(key, Component(kind, name, {}, PreparedCode(Literal(values), key)))


def _depth(entry: Any) -> int | None:
    """Return the depth of the lists around its first number; None for a name."""
    if isinstance(entry, list) and entry:
        inner = _depth(entry[0])
        return None if inner is None else inner + 1
    return 0 if isinstance(entry, int | float) else None


def dimension_of(components: Sequence[Component]) -> int | None:
    """Return the number of variables of the first literal among the components."""
    literals = (component.load() for component in components if isinstance(component.code, PreparedCode))
    return next((len(literal.values) for literal in literals), None)
