"""A user's function or class as a method. Whatever goes wrong in it is recorded for that replication."""

import itertools
import subprocess
import threading
import time
import traceback
import warnings
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcvsim.about import PACKAGE
from mcvsim.choices import ALTERNATIVES, LOG_C, PARAMETERS, TESTED_PARAMETERS, VARIANTS
from mcvsim.components.component import Component, error_text
from mcvsim.components.loading import recording
from mcvsim.errors import ENVIRONMENTAL, InputError, check_choice
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.layout import PAIRED
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, HypothesisTest, Method
from mcvsim.signature import BOUND_BY_NAME, Signature

_LONGEST_MESSAGE = 300
# The replications of one call grow in number until they take about this long, far below any sensible time limit.
_SECONDS_PER_CALL = 0.05
_GROWTH = 16
_CAVEAT = "is your own method, so only your simulations can say when to trust it"
_ENVIRONMENT_ERRORS = (MemoryError, OSError, ImportError, subprocess.SubprocessError)
# Python's warning filters are global, and a Dask worker runs tasks in several threads.
_RECORDING = threading.RLock()

# One call of the user's code: the rows of the outcome that it answers, and a function that makes it.
Call = tuple[list[int], Callable[[], None]]


# Hears the position of the next data set, and how many the next call has.
Starting = Callable[[int, int], None]


def unheard(position: int, count: int) -> None:
    pass


class Trouble(NamedTuple):
    error: BaseException | None
    warning: str


@dataclass(frozen=True)
class Batch:
    """The data sets of one request, with the outcome that is being filled. `caught` collects warnings."""

    samples: Samples
    design: Design
    seeds: np.ndarray
    outcome: Outcome
    starting: Starting
    singly: bool
    caught: list[warnings.WarningMessage]

    def attempt(self, call: Callable[[], None]) -> Trouble | None:
        if warnings.filters[:1] != [("always", None, Warning, None, 0)]:
            warnings.simplefilter("always")
        error = None
        try:
            call()
        except (Exception, SystemExit) as raised:
            error = raised
        heard = [caught for caught in self.caught if caught.category is not ResourceWarning]  # that is an unclosed file
        self.caught.clear()
        warning = f"{heard[0].category.__name__}: {heard[0].message}"[:_LONGEST_MESSAGE] if heard else ""
        return Trouble(error, warning) if error or warning else None

    def record(self, i: int, rows: Iterable[int], trouble: Trouble | None) -> None:
        if trouble is None:
            return
        for row in rows:
            if trouble.error:
                self.outcome.errors[i, row] = _message(trouble.error)
                self.outcome.traceback = self.outcome.traceback or _users_traceback(trouble.error)
            if trouble.warning:
                self.outcome.warnings[i, row] = trouble.warning

    def in_growing_calls(self, calls: Callable[[np.ndarray], Iterable[Call]], most: int) -> None:
        """Call code that takes many data sets at once, with ever more of them.

        `calls` gives the calls for some positions, up to `most` of them.
        """
        first = 0
        count = 1
        most = 1 if self.singly else most
        while first < len(self.samples):
            positions = np.arange(first, min(first + count, len(self.samples)))
            began = time.perf_counter()
            self.starting(first, len(positions))
            troubles = [(rows, self.attempt(call)) for rows, call in calls(positions)]
            if len(positions) > 1 and any(trouble for _, trouble in troubles):  # again, to learn whose it is
                self.outcome.clear(positions)
                most = count = 1
                continue
            for rows, trouble in troubles:
                self.record(first, rows, trouble)
            in_time = count * _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
            first = first + len(positions)
            count = max(1, min(int(in_time), _GROWTH * count, most))


class UserCode(Method):
    """Called with copies, so that it cannot change what other methods see."""

    def __init__(self, component: Component) -> None:
        self._component = component
        self._target = component.load()
        self._settings = dict(component.settings)
        # These say what is tested. They are passed on only to code that asks for them.
        self._declared: dict[str, Any] = {
            key: self._settings[key] for key in ("parameter", "variant") if key in self._settings
        }
        # With any other value, such as "larger", it is a setting of the user's own.
        if component.kind == "method" and self._settings.get("alternative") in ALTERNATIVES:
            self._declared["alternative"] = self._settings["alternative"]
        self._pass_on_if_accepted(*self._declared)
        self._traits = Traits(alternative=self._declared.get("alternative", "two-sided"), caveat=_CAVEAT)

    @property
    def traits(self) -> Traits:
        return self._traits

    def _pass_on_if_accepted(self, *keys: str) -> None:
        for key in keys:
            if not self._component.signature.accepts(key):
                self._settings.pop(key, None)

    @property
    def sees_variables(self) -> bool:
        """Say whether the code gets anything that has an entry for each variable."""
        return True

    def _declare_traits(self, code: object) -> None:
        """Take the parameter and the variant from the config, or else from attributes of the user's code."""
        variant = self._declared.get("variant", getattr(code, "variant", "vn"))
        parameter = self._declared.get("parameter", getattr(code, "parameter", "C"))
        check_choice("variant", variant, VARIANTS)
        check_choice("parameter", parameter, TESTED_PARAMETERS if self.kind == "method" else PARAMETERS)
        self._has_declared_parameter = "parameter" in self._declared or hasattr(code, "parameter")
        self._traits = replace(self._traits, variant=variant, parameters=(parameter,))

    def run(
        self, samples: Samples, design: Design, seeds: np.ndarray, starting: Starting = unheard, singly: bool = False
    ) -> Outcome:
        """Return the outcome for all data sets.

        With `singly`, no call serves several data sets, so that a crash tells which was to blame.
        """
        outcome = self.empty_outcome(len(samples), design)
        with _RECORDING, self._component.recording(), warnings.catch_warnings(record=True) as caught:
            self._fill(Batch(self.traits.view_of(samples), design, seeds, outcome, starting, singly, caught))
        return outcome

    @abstractmethod
    def _fill(self, batch: Batch) -> None:
        """Put the results for all data sets into the batch's outcome."""


class OneAtATime(UserCode):
    @abstractmethod
    def _calls(self, groups: list[np.ndarray], design: Design, seed: int, outcome: Outcome, i: int) -> Iterator[Call]:
        """Return the calls that fill row i of the outcome."""

    def _fill(self, batch: Batch) -> None:
        stacked = batch.samples.groups()
        for i, seed in enumerate(batch.seeds.tolist()):
            batch.starting(i, 1)
            for rows, call in self._calls([x[i] for x in stacked], batch.design, seed, batch.outcome, i):
                batch.record(i, rows, batch.attempt(call))

    def seconds(self, design: Design) -> float:
        return 1e-5 * sum(design.sizes) * len(self.targets(design))  # the runner corrects this by measurement


class UserTest(OneAtATime, HypothesisTest):
    """Either `function(groups, contrast, rng) -> p`, or an object with `pvalues(groups, contrasts, rng)`."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        target = self._target
        if self._settings.get("paired") is True:
            self._traits = replace(self._traits, dependence=frozenset([PAIRED]))
        self._pass_on_if_accepted("paired")
        ready = hasattr(target, "pvalues") and not isinstance(target, type)
        self._unused = [key for key in self._settings if ready and key not in (*self._declared, "paired")]
        self._code = target if ready else component.build(self._settings)
        self._one_pass = hasattr(self._code, "pvalues")
        source = self._code if self._one_pass else target
        self._declare_traits(source)
        if self._one_pass:
            usual = self.traits.parameters if self.traits.parameters == (LOG_C,) else PARAMETERS
            named = [
                check_choice("parameter", name, TESTED_PARAMETERS) for name in getattr(source, "parameters", usual)
            ]
            self._traits = replace(self._traits, parameters=tuple(named))
        self._function = self._code.pvalues if self._one_pass else self._code
        self._order = ("groups", "contrasts" if self._one_pass else "contrast", "rng")
        settings = () if ready or isinstance(target, type) else self._settings
        try:
            self._binding = Signature(self._function).bind(self._order, settings=settings)
        except InputError as error:
            raise InputError(
                f"it must take (groups, contrast, rng) and its settings, but: {error}. If it returns a statistic and "
                "no p-value, name it under the key `statistic`"
            ) from None

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {} if self._binding.keeps_order(self._order) else BOUND_BY_NAME

    def doubts(self, design: Design) -> list[str]:
        name = self._component.name
        doubts = [f"{name} is a finished object, so it does not get the setting `{key}`." for key in self._unused]
        if "parameter" in self._declared and self.traits.parameters != (self._declared["parameter"],):
            doubts.append(f"{name} tests what its attribute `parameters` says, and not the `parameter` of its config.")
        return doubts

    def _calls(self, groups: list[np.ndarray], design: Design, seed: int, outcome: Outcome, i: int) -> Iterator[Call]:
        def ask(contrasts: Any) -> Any:
            values = [x.copy() for x in groups], contrasts, _generator(seed)
            return self._binding.call(self._function, dict(zip(self._order, values, strict=True)))

        def ask_for_one(h: int) -> None:
            answer = ask(design.hypotheses[h].matrix.copy())
            _accept(outcome, (i, h, 0), answer)

        def ask_for_all() -> None:
            contrasts = {hypothesis.name: hypothesis.matrix.copy() for hypothesis in design.hypotheses}
            answers = ask(contrasts)
            if not isinstance(answers, Mapping):
                raise TypeError("pvalues() must return a dict {(hypothesis, parameter): p-value}")
            for h, hypothesis in enumerate(design.hypotheses):
                for p, parameter in enumerate(self.traits.parameters):
                    _accept(outcome, (i, h, p), answers.get((hypothesis.name, parameter)))

        every = range(len(design.hypotheses))
        if self._one_pass:
            yield list(every), ask_for_all
        else:
            yield from (([h], partial(ask_for_one, h)) for h in every)


def _generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(seed))


def as_number(answer: Any) -> float | None:
    value = answer.item() if isinstance(answer, np.ndarray) and answer.size == 1 else answer
    return float(value) if isinstance(value, float | Real) and not isinstance(value, bool) else None


def _accept(outcome: Outcome, place: tuple[int, int, int], answer: Any) -> None:
    if (pvalue := as_number(answer)) is not None and 0 <= pvalue <= 1:
        outcome.fields["pvalue"][place] = pvalue
    else:
        shown = answer if pvalue is None or isinstance(answer, int) else pvalue
        outcome.errors[place[:2]] = f"Invalid p-value {shown!r:.100}: expected one number from 0 to 1."


def _message(error: BaseException) -> str:
    """Return the text of an error.

    A failure of the environment is marked as one, also where the user's code has wrapped it.
    """
    message = error_text(error)
    causes = [error]
    while (cause := causes[-1].__cause__ or causes[-1].__context__) and cause not in causes:
        causes.append(cause)
    if any(isinstance(cause, _ENVIRONMENT_ERRORS) for cause in causes) and not ENVIRONMENTAL.match(message):
        message = f"EnvironmentError: {message}"
    return message[:_LONGEST_MESSAGE]


def _users_traceback(error: BaseException) -> str:
    with recording(None):  # a traceback reads the files of all callers
        report = traceback.TracebackException.from_exception(error)
        ours = list(itertools.takewhile(lambda frame: Path(frame.filename).is_relative_to(PACKAGE), report.stack))
        report.stack[:] = report.stack[len(ours) :]
        return "".join(report.format()) if report.stack or not isinstance(error, InputError) else ""
