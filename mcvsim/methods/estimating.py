"""A user's estimator, which gives an estimate and perhaps a standard error and an interval."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcvsim.about import stated_level
from mcvsim.choices import ESTIMATE_FIELDS, GROUP, OWN
from mcvsim.components.component import Component
from mcvsim.errors import InputError, check_between, check_choice, check_switch
from mcvsim.inference.intervals.estimands import BY_NAME, Estimand
from mcvsim.inference.intervals.results import Intervals
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.layout import PAIRED
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Estimating
from mcvsim.methods.user import Batch, Call, OneAtATime, Starting, Trouble, as_number, unheard
from mcvsim.signature import BOUND_BY_NAME, Signature

_FIELDS_BY_LENGTH = {2: ESTIMATE_FIELDS[:2], 3: ("estimate", "lower", "upper"), 4: ESTIMATE_FIELDS}
_VALUES_PER_CALL = 2**17  # of a vectorized function, so that they stay in the cache


class UserEstimator(OneAtATime, Estimating):
    """`function(rows)` or `function(groups)`, which also gets `rng` and `confidence` if it has such arguments."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        # To code that asks for them, these are ordinary settings.
        keys = [key for key in ("estimand", "vectorized") if not component.signature.asks_for(key)]
        options = {key: self._settings.pop(key) for key in keys if key in self._settings}
        if "confidence" in self._settings and not component.signature.accepts("confidence"):
            check_between("confidence", self._settings.pop("confidence"), 0, 1)
        self._code = component.build(self._settings)
        source = self._code if isinstance(self._target, type) else self._target
        self._declare_traits(source)
        self._is_vectorized = check_switch("vectorized", options.get("vectorized", False))
        self._own_estimand = options.get("estimand")
        if self._own_estimand is not None:
            check_choice("estimand", self._own_estimand, BY_NAME)
        signature = Signature(self._code)
        settings = () if isinstance(self._target, type) else self._settings
        optional = ["confidence", *([] if "rng" in self._settings else ["rng"])]
        self._data = signature.data_argument(settings)
        try:
            self._binding = signature.bind([self._data or "rows"], optional, settings)
        except InputError as error:
            raise InputError(
                f"it must take (rows) or (groups), and may take rng, confidence and settings, but: {error}"
            ) from None
        takes_alpha = "alpha" in (*signature.names, *component.signature.names)
        self.has_unset_alpha = takes_alpha and "alpha" not in component.settings
        self._gets_more = component.signature.has_kwargs and bool(options)
        self._gets_more |= signature.has_kwargs and "rng" in self._binding

    @property
    def takes_groups(self) -> bool:
        """Say whether the function gets all groups.

        Without an estimand, an argument called `groups` gets one group's rows, as it always has.
        """
        return self._data != "rows" if self._own_estimand else self._data == "groups" and self.estimand.name != GROUP

    @property
    def traits(self) -> Traits:
        """Return the traits, which include pairing.

        MOVER allows for the pairing, and a function of all groups gets their rows matched.
        """
        return replace(self._traits, dependence=frozenset([PAIRED]))

    def estimands_among(self, listed: Sequence[str]) -> list[str]:
        has_truth = self._component.truth is not None
        if self._own_estimand == OWN and not has_truth:
            raise InputError("the estimand `own` needs the key `truth`, a function of (groups) that defines it")
        if self._own_estimand:
            return [self._own_estimand]
        if self._data != "groups":
            return list(listed)
        if list(listed) == [GROUP]:
            return [OWN if has_truth else GROUP]
        if len(listed) > 1:
            key = f"estimator.{self._component.name}.estimand"
            raise InputError(f"it takes all groups, so say what it estimates, as {key}={listed[-1]}")
        return list(listed)

    def depends_on(self, design: Design) -> dict[str, Any]:
        recipe: dict[str, Any] = {"confidence": self._confidence(design)} if self._confidence(design) else {}
        # Up to release 1.3, `**kwargs` lost arguments, and one failure of vectorized code failed all targets.
        return recipe | (BOUND_BY_NAME if self._gets_more else {}) | ({"algorithm": 2} if self._is_vectorized else {})

    def _confidence(self, design: Design) -> Any:
        """Return the level that the code is given or is said to have; None if there is neither."""
        return self._component.settings.get("confidence", design.confidence if "confidence" in self._binding else None)

    def level(self, design: Design) -> float | None:
        return stated_level(self._confidence(design), self._component.settings, 1 - design.confidence)

    def _combination(self, design: Design) -> str:
        from mcvsim.inference.intervals.mover import mover_name  # with numba, which a plain estimator is spared

        return "its own code" if self.takes_groups else mover_name(self.traits.view_of(design.shape))

    def run(
        self, samples: Samples, design: Design, seeds: np.ndarray, starting: Starting = unheard, singly: bool = False
    ) -> Outcome:
        if self.takes_groups or self.estimand.name == GROUP:
            return super().run(samples, design, seeds, starting, singly)
        from mcvsim.inference.intervals.mover import mover

        by_group = self.for_estimand(GROUP).run(samples, design, seeds, starting, singly)
        starting(len(samples), 1)  # the user's code is done, so no time limit applies to what follows
        estimate, error, lower, upper = (by_group.fields[name][..., 0] for name in ESTIMATE_FIELDS)
        groups = Intervals(estimate, lower, upper, math.nan, by_group.errors, by_group.warnings, error)
        combined = mover(groups, self.estimand, self.traits.view_of(samples), self.traits.variant)
        fields = {name: values[..., None].copy() for name, values in combined.fields("C").items()}
        return Outcome(fields, warnings=combined.fallbacks, traceback=by_group.traceback).fail_targets(
            combined.failures
        )

    def _answers(self, groups: list[np.ndarray], targets: list[int], design: Design, seed: int) -> list[Any]:
        """Call the code, and return one answer for each target."""
        copies = [x.copy() for x in groups]
        values: dict[str, Any] = {self._data or "rows": copies if self.takes_groups else copies[0]}
        values["confidence"] = self._confidence(design)
        if "rng" in self._binding:
            values["rng"] = np.random.default_rng([seed, targets[0]])
        answer = self._binding.call(self._code, values)
        if not (self.takes_groups and self.estimand.name == GROUP):
            return [answer]
        if not isinstance(answer, list | np.ndarray) or len(answer) != len(targets):
            raise ValueError(f"invalid result {answer!r:.100}: expected a list with one result for each group")
        return list(answer)

    def _calls(self, groups: list[np.ndarray], design: Design, seed: int, outcome: Outcome, i: int) -> Iterator[Call]:
        def ask(targets: list[int], members: list[int]) -> None:
            answers = self._answers([groups[group] for group in members], targets, design, seed)
            for target, numbers in zip(targets, [_as_fields(answer) for answer in answers], strict=True):
                _store(outcome, i, target, numbers)

        for targets, members in questions(self.estimand, self.takes_groups, len(groups)):
            yield targets, partial(ask, targets, members)

    def _fill(self, batch: Batch) -> None:
        if not self._is_vectorized:
            super()._fill(batch)
            return
        # Each data set has its own random stream, so code that draws gets one at a time.
        most = 1 if "rng" in self._binding else max(1, _VALUES_PER_CALL // batch.samples.values[0].size)
        asked = list(questions(self.estimand, self.takes_groups, len(batch.samples.sizes)))

        def calls(positions: np.ndarray) -> list[Call]:
            return [(question[0], partial(self._estimate_many, batch, positions, *question)) for question in asked]

        batch.in_growing_calls(calls, most)

    def _estimate_many(self, batch: Batch, positions: np.ndarray, targets: list[int], members: list[int]) -> None:
        values, errors = self._values_for(batch, positions, targets, members)
        # A mean over the first axis would make each result depend on its chunk. Alone, a data set is safe from that.
        if len(positions) > 1:
            alone, _ = self._values_for(batch, positions[-1:], targets, members)
            if not np.allclose(alone[0], values[-1], rtol=1e-6, atol=0, equal_nan=True):
                raise InputError("A result depends on the other data sets of the call.")
        for name, column in zip(ESTIMATE_FIELDS, np.moveaxis(values, -1, 0), strict=True):
            batch.outcome.fields[name][positions[:, None], targets, 0] = column
        for index, error in errors.items():
            batch.record(int(positions[index]), targets, Trouble(error, ""))

    def _values_for(
        self, batch: Batch, positions: np.ndarray, targets: list[int], members: list[int]
    ) -> tuple[np.ndarray, dict[int, ValueError]]:
        """Return the results of one call as [data set, target, field], and why those of some data sets are invalid."""
        groups = batch.samples.select(positions).groups()
        seed = int(batch.seeds[positions[0]])
        answers = self._answers([groups[group] for group in members], targets, batch.design, seed)
        by_target = [_arrays_of(answer, len(positions)) for answer in answers]
        values = np.stack([_plain_fields(arrays, len(positions)) for arrays in by_target], axis=1)
        errors = {}
        for index in np.flatnonzero(np.isnan(values[..., 0]).any(axis=1)).tolist():
            try:
                values[index] = [_as_fields(_result_of(arrays, index)) for arrays in by_target]
            except ValueError as error:
                values[index] = np.nan
                errors[index] = error
        return values, errors


def questions(estimand: Estimand, takes_groups: bool, k: int) -> Iterator[tuple[list[int], list[int]]]:
    """Yield for each call of a user's code the targets that it answers and the groups that it gets."""
    if takes_groups and estimand.name == GROUP:
        yield list(range(k)), list(range(k))
    else:
        yield from (([target], members) for target, members in enumerate(estimand.members(k).tolist()))


def _store(outcome: Outcome, index: int, target: int, numbers: list[float]) -> None:
    for name, value in zip(ESTIMATE_FIELDS, numbers, strict=True):
        outcome.fields[name][index, target] = value


def _arrays_of(answer: Any, count: int) -> dict[Any, np.ndarray] | list[np.ndarray]:
    """Return a vectorized function's arrays, each with one entry for each data set."""
    if isinstance(answer, Mapping):
        parts = list(answer.values())
    else:
        parts = list(answer) if isinstance(answer, tuple) else [answer]
    if any(np.size(part) != count for part in parts):
        raise InputError(
            f"It got R = {count} data sets along the first axis, and must return an array of shape (R,) or a tuple of "
            f"such, not the shapes {[np.shape(part) for part in parts]}."
        )
    arrays = [np.ravel(part) for part in parts]
    return dict(zip(answer, arrays, strict=True)) if isinstance(answer, Mapping) else arrays


def _result_of(arrays: dict[Any, np.ndarray] | list[np.ndarray], index: int) -> Any:
    """Return the result for one data set, as a plain function would give it."""
    if isinstance(arrays, dict):
        return {name: array.item(index) for name, array in arrays.items()}
    return tuple(array.item(index) for array in arrays) if len(arrays) != 1 else arrays[0].item(index)


def _plain_fields(arrays: dict[Any, np.ndarray] | list[np.ndarray], count: int) -> np.ndarray:
    """Return [data set, field] where a result is plainly valid. The others have NaN, and `_as_fields` judges them."""
    names = (_FIELDS_BY_LENGTH | {1: ESTIMATE_FIELDS[:1]}).get(len(arrays), ())
    given = arrays if isinstance(arrays, dict) else dict(zip(names, arrays, strict=False))
    values = np.full((count, len(ESTIMATE_FIELDS)), np.nan)
    if not all(name in ESTIMATE_FIELDS and array.dtype.kind == "f" for name, array in given.items()):
        return values
    for name, array in given.items():
        values[:, ESTIMATE_FIELDS.index(name)] = array
    estimate, error, lower, upper = values.T
    has_sound_limits = (lower <= upper) | (np.isnan(lower) & np.isnan(upper))
    values[~np.isfinite(estimate) | (error < 0) | ~has_sound_limits] = np.nan
    return values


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
    estimate, error, lower, upper = [
        math.nan if given.get(name) is None else as_number(given[name]) for name in ESTIMATE_FIELDS
    ]
    if estimate is None or error is None or lower is None or upper is None or not math.isfinite(estimate):
        raise ValueError(
            f"invalid result {answer!r:.100}: expected a finite estimate, or (estimate, standard_error, lower, upper)"
        )
    if math.isnan(lower) != math.isnan(upper):
        raise ValueError("invalid result: one limit is missing; for an open end give 0 or math.inf")
    if error < 0:
        raise ValueError(f"invalid result: a negative standard error, {error:.6g}")
    if lower > upper:
        raise ValueError(f"invalid result: limits in the wrong order, {lower:.6g} and {upper:.6g}")
    return [estimate, error, lower, upper]
