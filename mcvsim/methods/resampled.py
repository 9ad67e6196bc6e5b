"""A user's statistic as a method: mcvsim resamples, and calls it for many replications at once."""

import contextlib
import time
import warnings
from functools import partial
from typing import Any

import numpy as np

from mcvsim.choices import PARAMETERS, VARIANTS
from mcvsim.compiled.lanes import LANES
from mcvsim.components.component import Component
from mcvsim.errors import InputError, check_switch
from mcvsim.inference.own.arguments import Function
from mcvsim.inference.own.forms import Idle, OwnStatistic
from mcvsim.inference.own.testing import OwnTest
from mcvsim.inference.recipes import Recipe
from mcvsim.inference.resampling import resamples_per_call, seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.inference.statistics import check_alternative
from mcvsim.methods.protocol import Design, Outcome
from mcvsim.methods.user import Batch, UserCode

_OPTIONS = {"scheme": "permutation", "rescale": True, "estimator": "classical", "vectorized": False, "paired": True}
# The replications of one call grow in number until they take about this long, far below any sensible time limit.
_SECONDS_PER_CALL, _GROWTH = 0.05, 16


class UserStatistic(UserCode):
    version = 1

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._options: dict[str, Any] = {key: self._settings.pop(key, default) for key, default in _OPTIONS.items()}
        is_class = isinstance(self._target, type)
        code = component.build(self._settings) if is_class else self._target
        self.variant = self._declaration(code, "variant", VARIANTS)
        self.parameters = (self._declaration(code, "parameter", PARAMETERS),)
        try:
            function = Function(code, {} if is_class else self._settings)
        except InputError as error:
            raise component.refusal(error) from None
        scheme, rescale, estimator, vectorized, _ = self._options.values()
        self._test = OwnTest(
            function, Recipe(scheme, rescale, self.variant, estimator), vectorized, self.alternative == "two-sided"
        )

    def _as_seen(self, samples: Samples) -> Samples:
        return samples if self._options["paired"] and not samples.layout.spread else samples.as_independent()

    def check(self, design: Design) -> None:
        check_switch("paired", self._options["paired"])
        check_alternative(self.alternative, design.hypotheses)
        self._test.check(self._as_seen(design.shape), design.hypotheses)

    def true_values(self, design: Design, parameter: str) -> np.ndarray:
        of_variant = design.bulk_values if self._options["estimator"] == "robust" else design.true_values
        return of_variant(self.variant, parameter)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {
            "resamples": design.resamples,
            "stop_above": design.stop_above,
            "algorithm": [self.version, *self._test.function.names],
        }

    def least_pvalue(self, design: Design) -> float:
        return 1 / (design.resamples + 1)

    def seconds(self, design: Design) -> float:
        """The runner corrects this by measurement."""
        return seconds_per_resample(sum(design.sizes), design.d) * (10 + design.resamples) * 3

    def _fill(self, batch: Batch) -> None:
        samples, design = self._as_seen(batch.samples), batch.design
        statistic = self._test.statistic(samples, design.hypotheses)
        self._compile(samples, statistic, batch.seeds)
        most = 1 if batch.singly else resamples_per_call(samples, self._test.reduction) // LANES
        first, count = 0, 1
        while first < len(samples):
            some, began = np.arange(first, min(first + count, len(samples))), time.perf_counter()
            batch.starting(first, len(some))
            trouble = batch.attempt(partial(self._test_some, batch, samples.select(some), some, statistic))
            if trouble and len(some) > 1:  # again, to learn whose it is
                most = count = 1
                continue
            batch.record(first, range(len(design.hypotheses)), trouble)
            in_time = count * _SECONDS_PER_CALL / (time.perf_counter() - began + 1e-6)
            first, count = first + len(some), max(1, min(int(in_time), _GROWTH * count, most))

    def _compile(self, samples: Samples, statistic: OwnStatistic, seeds: np.ndarray) -> None:
        """So that compiling, ours or the user's, counts against no time limit. The real calls report errors."""
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            self._test.results(samples.select(0), Idle(statistic), LANES, seeds[:1])
            if self._test.function.is_compiled:
                statistic.of_blocks(self._test.reduction.room(samples, 0)[None])

    def _test_some(self, batch: Batch, samples: Samples, some: np.ndarray, statistic: OwnStatistic) -> None:
        design = batch.design
        found = self._test.results(samples, statistic, design.resamples, batch.seeds[some], design.stop_above)
        part = Outcome(found.pvalues, degenerate=found.degenerate).warn(found.fallbacks).fail(found.failures)
        batch.outcome.insert(some[0], part)
