"""A user's statistic as a method: mcvsim resamples, and calls it for many replications at once."""

import contextlib
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcvsim.choices import LOG_C
from mcvsim.compiled.lanes import LANES
from mcvsim.components.component import Component
from mcvsim.errors import check_switch
from mcvsim.inference.own.arguments import ESTIMATES, Function
from mcvsim.inference.own.forms import Idle
from mcvsim.inference.own.testing import OwnTest, own_test
from mcvsim.inference.resampling.resampler import resamples_per_call, seconds_per_resample
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.driver import monte_carlo_error, run_test
from mcvsim.inference.testing.specification import Specification
from mcvsim.inference.testing.statistics import check_alternative
from mcvsim.layout import PAIRED
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, HypothesisTest
from mcvsim.methods.user import Batch, UserCode

_OPTIONS = {"scheme": "permutation", "rescale": True, "estimator": "classical", "vectorized": False, "paired": True}


class UserStatistic(UserCode, HypothesisTest):
    version = 1

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._options: dict[str, Any] = {key: self._settings.pop(key, default) for key, default in _OPTIONS.items()}
        is_class = isinstance(self._target, type)
        code = component.build(self._settings) if is_class else self._target
        self._declare_traits(code)
        self._function = Function(code, {} if is_class else self._settings)
        options = self._options
        variant = self.traits.variant
        self._spec = Specification(options["scheme"], options["rescale"], variant, options["estimator"])
        self._traits = replace(
            self._traits,
            bulk=self._spec.traits.bulk,
            dependence=frozenset([PAIRED] if check_switch("paired", options["paired"]) else []),
            resampling=self._spec.traits.resampling,
            pooling="rescaled" if options["rescale"] else "unscaled",
            conditional=self._spec.traits.conditional,
        )

    @property
    def sees_variables(self) -> bool:
        return self._function.form != ESTIMATES

    def _test_for(self, design: Design) -> OwnTest:
        shape = self.traits.view_of(design.shape)
        two_sided = self.traits.alternative == "two-sided"
        return own_test(self._function, self._spec, shape, design.hypotheses, self._options["vectorized"], two_sided)

    def check(self, design: Design) -> None:
        check_alternative(self.traits.alternative, design.hypotheses)
        self._test_for(design)

    def doubts(self, design: Design) -> list[str]:
        if self._function.form != ESTIMATES or self._has_declared_parameter:
            return []
        if self.truth(design, "C") == self.truth(design, LOG_C):
            return []
        name = self._component.name
        return [
            f"{name} gets `log_mcv`, but is taken for a test of C, and in some scenarios a hypothesis holds for just "
            f"one of C and ln C. So a size may be a power. Write method.{name}.parameter=logC, or else =C."
        ]

    def depends_on(self, design: Design) -> dict[str, Any]:
        # The tolerance of ties and the least p-value were wrong for `log_mcv`, and numba's cache could be stale.
        is_corrected = self._function.form == ESTIMATES or self._function.is_compiled
        return {
            "resamples": design.resamples,
            "stop_above": design.stop_above,
            "algorithm": [self.version + is_corrected, *self._function.names],
        }

    def seconds(self, design: Design) -> float:
        """Return a rough time for one data set. The runner corrects this by measurement."""
        return seconds_per_resample(sum(design.sizes), design.d) * (10 + design.resamples) * 3

    def _fill(self, batch: Batch) -> None:
        samples = batch.samples
        design = batch.design
        test = self._test_for(design)
        self._compile(samples, test, batch.seeds)
        most = resamples_per_call(samples, test.reduction) // LANES
        hypotheses = list(range(len(design.hypotheses)))
        batch.in_growing_calls(lambda some: [(hypotheses, partial(self._test_some, batch, test, some))], most)

    def _compile(self, samples: Samples, test: OwnTest, seeds: np.ndarray) -> None:
        """Compile ahead, so that compiling, ours or the user's, counts against no time limit.

        The real calls report errors.
        """
        with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
            run_test(replace(test, statistic=Idle(test.statistic)), samples.select(0), LANES, seeds[:1])
            if self._function.is_compiled:
                test.statistic.of_blocks(test.reduction.room(samples, 0)[None])

    def _test_some(self, batch: Batch, test: OwnTest, some: np.ndarray) -> None:
        samples = batch.samples.select(some)
        design = batch.design
        results = run_test(test, samples, design.resamples, batch.seeds[some], design.stop_above)
        mcse = monte_carlo_error(results.pvalues, self._spec, design.resamples, results.degenerate[:, None, None])
        part = Outcome({"pvalue": results.pvalues, "statistic": results.observed, "mcse": mcse}, results.degenerate)
        part.has_fallen_back = bool(results.fallbacks)
        part.warn(test.fallback_warnings(results)).fail(results.failures)
        batch.outcome.insert(some[0], part)
