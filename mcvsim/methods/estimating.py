"""A user's estimator, which gives, for every group, an estimate and perhaps a standard error and an interval."""

import inspect
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mcvsim.choices import ESTIMATE_FIELDS
from mcvsim.components.component import Component, keywords_of
from mcvsim.errors import InputError, check_choice
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Estimating
from mcvsim.methods.user import Call, OneAtATime, as_number

_FIELDS_BY_LENGTH = {2: ESTIMATE_FIELDS[:2], 3: ("estimate", "lower", "upper"), 4: ESTIMATE_FIELDS}


class UserEstimator(OneAtATime, Estimating):
    """`function(rows)`, which also gets `rng` and `confidence` if it has arguments of these names."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._code = component.build(self._settings)
        source = self._code if isinstance(self._target, type) else self._target
        self._declare_traits(source)
        self._extras = {"rng", "confidence"} & set(keywords_of(self._code) or ()) - set(self._settings)
        try:
            inspect.signature(self._code).bind(None, **dict.fromkeys(self._extras))
        except TypeError as error:
            raise InputError(f"it must take (rows), and may take rng, confidence and settings, but: {error}") from None

    def depends_on(self, design: Design) -> dict[str, Any]:
        confidence = design.confidence if "confidence" in self._extras else self._settings.get("confidence")
        return {"confidence": confidence} if confidence else {}

    def _calls(self, groups: list[np.ndarray], design: Design, seed: int, outcome: Outcome, i: int) -> Iterator[Call]:
        def ask(g: int) -> None:
            extras: dict[str, Any] = {"confidence": design.confidence} if "confidence" in self._extras else {}
            if "rng" in self._extras:
                extras["rng"] = np.random.default_rng([seed, g])
            for name, value in zip(ESTIMATE_FIELDS, _as_fields(self._code(groups[g].copy(), **extras)), strict=True):
                outcome.fields[name][i, g] = value

        yield from (([g], partial(ask, g)) for g in range(len(groups)))


def _as_fields(answer: Any) -> list[float]:
    if as_number(answer) is not None:
        given = {"estimate": answer}
    elif isinstance(answer, Mapping):
        given = {check_choice("key of the result", key, ESTIMATE_FIELDS): value for key, value in answer.items()}
    elif hasattr(answer, "estimate"):
        given = {name: getattr(answer, name, None) for name in ESTIMATE_FIELDS}
    elif isinstance(answer, tuple | list | np.ndarray) and len(answer) in _FIELDS_BY_LENGTH:
        given = dict(zip(_FIELDS_BY_LENGTH[len(answer)], answer, strict=True))
    else:
        given = {}
    estimate, error, lower, upper = numbers = [
        math.nan if given.get(name) is None else as_number(given[name]) for name in ESTIMATE_FIELDS
    ]
    if estimate is None or error is None or lower is None or upper is None or not math.isfinite(estimate):
        raise ValueError(
            f"invalid result {answer!r:.100}: expected a finite estimate, or (estimate, standard_error, lower, upper)"
        )
    if math.isnan(lower) != math.isnan(upper):
        raise ValueError(f"invalid result {numbers}: one limit is missing; for an open end give 0 or math.inf")
    if error < 0 or lower > upper:
        raise ValueError(f"invalid result {numbers}: a negative standard error, or limits in the wrong order")
    return [estimate, error, lower, upper]
