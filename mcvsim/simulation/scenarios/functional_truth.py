"""The population value of a user's own functional, from one very large seeded sample."""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mcvsim.choices import GROUP, OWN
from mcvsim.components.code import ImportedCode
from mcvsim.components.component import Component
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.samples import Samples
from mcvsim.methods.lookup import as_method
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design
from mcvsim.methods.truth import PARTS, Truth
from mcvsim.simulation.isolation.guest import GuestCall, answer
from mcvsim.simulation.isolation.sandbox import Sandbox, Watch
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.warden import Warden

_VALUES = 1_000_000  # of a group; the error is then √(n/1,000,000) of the standard error of a sample of n
_MOST_VALUES = 8_000_000  # of all groups together
_SEED = 0  # not the run's, so that runs with other seeds can be pooled
_SECONDS = 60.0  # for one call under timeout=auto, which has no like calls to go by


class TrueValues:
    """Computes each population's values once. `seconds` is the time that this has taken."""

    def __init__(self, run: str, timeout: float | str | None) -> None:
        self.seconds = 0.0
        self._run = run
        self._timeout = timeout
        self._sandbox = Sandbox(run)
        self._known: dict[str, tuple[np.ndarray, np.ndarray]] = {}

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        with contextlib.closing(Warden(self._run)), contextlib.closing(self._sandbox):
            yield

    def of(self, truth: Component, estimand: Estimand, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        """Return the true value of each target, and its standard error. One that does not exist is not finite."""
        method = as_method(truth)
        assert isinstance(method, Truth)
        if method.takes_groups:
            return self._of_population(truth, estimand.name, scenario)
        if estimand.name == OWN:
            raise InputError("its `truth` must take (groups), as it does itself")
        k = len(scenario.sizes)
        by_group = [self._of_population(truth, GROUP, _alone(scenario, group)) for group in range(k)]
        values, errors = np.concatenate(by_group, axis=1)
        targets = estimand.true_values(values, errors)
        # The delta method. Groups of one population have one sample, and so one error.
        shifted = [estimand.of(values + errors * (values == value), np.ones(k)) for value in np.unique(values)]
        with np.errstate(invalid="ignore"):
            return targets, np.linalg.norm(np.array(shifted) - estimand.of(values, np.ones(k)), axis=0)

    def _of_population(self, truth: Component, estimand: str, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
        """Return the values and their errors. Of the scenarios that share them, the first gives the sample."""
        population = _in_lowest_terms(scenario)
        key = digest([{**truth.recipe, "name": None}, estimand, population.id, population.recipe])
        if key not in self._known:
            began = time.perf_counter()
            sample = _large_sample(scenario)
            outcome = self._outcome(replace(truth, estimand=estimand), sample)
            if outcome.errors:
                cause = next(iter(outcome.errors.values()))
                raise InputError(f"its `truth`, called on {sample.sizes[0]:,} rows, ends with {cause}")
            self._known[key] = outcome.fields["estimate"][0, :, 0], outcome.fields["standard_error"][0, :, 0]
            self.seconds += time.perf_counter() - began
        return self._known[key]

    def _outcome(self, truth: Component, sample: Samples) -> Outcome:
        design = Design(sample.sizes, sample.d, (), 0)
        request = GuestCall(truth, sample, design, np.array([_SEED], dtype=np.uint64))
        is_of_the_script = isinstance(truth.code, ImportedCode) and truth.code.shares_state
        if is_of_the_script or truth.needs_this_process(self._timeout):
            return answer(request).outcome
        limit = _SECONDS if self._timeout == "auto" else self._timeout
        watch = Watch(limit, None, f"The `truth` of {truth.name}", f"on {sample.sizes[0]:,} rows", np.arange(1))
        return self._sandbox.answer(request, as_method(truth).empty_outcome(1, design), watch).outcome


def _in_lowest_terms(scenario: Scenario) -> Scenario:
    """Return the populations with nothing of the groups' sizes but their proportions."""
    divisor = math.gcd(*scenario.sizes)
    return replace(scenario, sizes=tuple(n // divisor for n in scenario.sizes))


def _alone(scenario: Scenario, group: int) -> Scenario:
    """Return one group's population, whatever its size and its neighbours."""
    only = slice(group, group + 1)
    subjects = scenario.subjects
    return replace(
        scenario,
        distribution=scenario.distribution[only],
        mean=scenario.mean[only],
        covariance=scenario.covariance[only],
        levels=(1,),
        sizes=(1,),
        mcv=scenario.mcv[only],
        scale=scenario.scale[only],
        correlation=None,
        within=0,
        subjects=subjects and replace(subjects, rows=subjects.rows[only], icc=subjects.icc[only]),
    )


def _large_sample(scenario: Scenario) -> Samples:
    """Draw one very large sample. The groups keep the proportions of their sizes."""
    values = sum(scenario.shape.sizes) * scenario.d
    factor = PARTS * math.ceil(min(_VALUES * len(scenario.sizes), _MOST_VALUES) / values / PARTS)
    large = replace(scenario, sizes=tuple(factor * n for n in scenario.sizes))
    return large.draw(_SEED, np.arange(1)).as_independent()
