"""A user's function or class as a method. Whatever goes wrong in it is recorded for that replication."""

import contextlib
import inspect
import threading
import traceback
import warnings
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from mcvsim.choices import PARAMETERS, VARIANTS
from mcvsim.components.component import Component, describe, keywords_of
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.samples import Samples
from mcvsim.methods.protocol import Design, Method, Outcome

_LONGEST_MESSAGE = 300
# Python's warning filters are global, and a Dask worker runs tasks in several threads.
_RECORDING = threading.RLock()


def as_method(component: Component) -> Method:
    """The built-in method behind a component, or the user's code wrapped as one."""
    target = component.load()
    if isinstance(target, type) and issubclass(target, Method):
        return component.build(component.settings)
    return UserMethod(component)


class UserMethod(Method):
    """Either `function(groups, contrast, rng) -> p`, or an object with `pvalues(groups, contrasts, rng)`."""

    def __init__(self, component: Component) -> None:
        target, settings = component.load(), dict(component.settings)
        # These two say what is tested. They are passed on only to code that asks for them.
        declared: dict[str, Any] = {key: settings[key] for key in ("parameter", "variant") if key in settings}
        for key in declared.keys() - set(keywords_of(target) or declared):
            del settings[key]
        self._code = (
            target if hasattr(target, "pvalues") and not isinstance(target, type) else component.build(settings)
        )
        self._one_pass = hasattr(self._code, "pvalues")
        try:
            self._read_declarations(self._code if self._one_pass else target, declared)
            inspect.signature(self._code.pvalues if self._one_pass else self._code).bind(None, None, None)
        except InputError as error:
            raise component.refusal(error) from None
        except TypeError as error:
            raise component.refusal(f"it must take (groups, contrast, rng) and its settings, but: {error}") from None

    def _read_declarations(self, source: Any, declared: dict[str, Any]) -> None:
        """From the config, or else from attributes of the code."""
        self.variant = check_choice("variant", declared.get("variant", getattr(source, "variant", "vn")), VARIANTS)
        single = declared.get("parameter", getattr(source, "parameter", "C"))
        named = getattr(source, "parameters", PARAMETERS) if self._one_pass else [single]
        self.parameters = tuple(check_choice("parameter", name, PARAMETERS) for name in named)

    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        outcome = Outcome(np.full((len(samples), len(design.hypotheses), len(self.parameters)), np.nan))
        every, stacked = list(range(len(design.hypotheses))), samples.groups()
        for i, seed in enumerate(seeds):
            for asked in [every] if self._one_pass else [[h] for h in every]:
                # Copies, so that code which edits its arguments cannot change what other methods see.
                groups = [x[i].copy() for x in stacked]
                contrasts = {design.hypotheses[h].name: design.hypotheses[h].matrix.copy() for h in asked}
                with _recorded(outcome, [(i, h) for h in asked]):
                    answers = self._ask(groups, contrasts, np.random.default_rng(int(seed)))
                    for h, name in zip(asked, contrasts, strict=True):
                        self._accept(outcome, i, h, [answers.get((name, p)) for p in self.parameters])
        return outcome

    def _ask(self, groups: list[np.ndarray], contrasts: dict[str, np.ndarray], rng: Any) -> Mapping[Any, Any]:
        if not self._one_pass:
            ((name, contrast),) = contrasts.items()
            return {(name, self.parameters[0]): self._code(groups, contrast, rng)}
        answers = self._code.pvalues(groups, contrasts, rng)
        if not isinstance(answers, Mapping):
            raise TypeError("pvalues() must return a dict {(hypothesis, parameter): p-value}")
        return answers

    @staticmethod
    def _accept(outcome: Outcome, i: int, h: int, answers: list[Any]) -> None:
        for column, answer in enumerate(answers):
            value = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
            if isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1:
                outcome.pvalues[i, h, column] = float(value)
            else:
                outcome.errors[i, h] = f"Invalid p-value {value!r:.100}: expected one number from 0 to 1."

    def seconds(self, design: Design) -> float:
        return 1e-5 * sum(design.sizes) * len(design.hypotheses)  # the runner corrects this by measurement


@contextlib.contextmanager
def _recorded(outcome: Outcome, keys: list[tuple[int, int]]) -> Iterator[None]:
    with _RECORDING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (Exception, SystemExit) as error:
            outcome.errors.update(dict.fromkeys(keys, describe(error)[:_LONGEST_MESSAGE]))
            outcome.traceback = outcome.traceback or _users_traceback(error)
    if caught:
        message = f"{caught[0].category.__name__}: {caught[0].message}"
        outcome.warnings.update(dict.fromkeys(keys, message[:_LONGEST_MESSAGE]))


def _users_traceback(error: BaseException) -> str:
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if frame.filename != __file__]
    return "".join(report.format())
