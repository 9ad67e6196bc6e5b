"""Estimators in a study: each gives, for every group, an estimate and perhaps a standard error and an interval."""

import inspect
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mcvsim.choices import ESTIMATE_FIELDS, PARAMETERS, VARIANTS
from mcvsim.components.component import Component, keywords_of
from mcvsim.errors import check_choice
from mcvsim.methods.protocol import Design, Method, Outcome
from mcvsim.methods.user import Call, OneAtATime, as_number

_FIELDS_BY_LENGTH = {2: ESTIMATE_FIELDS[:2], 3: ("estimate", "lower", "upper"), 4: ESTIMATE_FIELDS}


class Estimating(Method):
    """Its values have shape (data sets, groups, parameters × ESTIMATE_FIELDS), and NaN for what it does not give."""

    def value_shape(self, design: Design) -> tuple[int, int]:
        return len(design.sizes), len(self.parameters) * len(ESTIMATE_FIELDS)


class UserEstimator(Estimating, OneAtATime):
    """`function(rows)`, which also gets `rng` and `confidence` if it has arguments of these names."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._code = component.build(self._settings)
        source = self._code if isinstance(self._target, type) else self._target
        self.variant = self._declaration(source, "variant", VARIANTS)
        self.parameters = (self._declaration(source, "parameter", PARAMETERS),)
        self._extras = {"rng", "confidence"} & set(keywords_of(self._code) or ()) - set(self._settings)
        try:
            inspect.signature(self._code).bind(None, **dict.fromkeys(self._extras))
        except TypeError as error:
            raise component.refusal(
                f"it must take (rows), and may take rng, confidence and settings, but: {error}"
            ) from None

    def depends_on(self, design: Design) -> dict[str, Any]:
        confidence = design.confidence if "confidence" in self._extras else self._settings.get("confidence")
        return {"confidence": confidence} if confidence else {}

    def _calls(self, groups: list[np.ndarray], design: Design, seed: int, outcome: Outcome, i: int) -> Iterator[Call]:
        def ask(g: int) -> None:
            extras: dict[str, Any] = {"confidence": design.confidence} if "confidence" in self._extras else {}
            if "rng" in self._extras:
                extras["rng"] = np.random.default_rng([seed, g])
            outcome.values[i, g] = _as_fields(self._code(groups[g].copy(), **extras))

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
