"""The paper's test in plain NumPy, as a method."""

from dataclasses import replace
from typing import Any

import numpy as np

from mcvsim.inference.plain import permutation_test
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.driver import monte_carlo_error
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, HypothesisTest
from mcvsim.methods.wald_type import Wald

_FAST = Wald("permutation")
_LEAST_MCV = 1e-5  # the moments about zero lose twice as many digits as the MCV has zeros


class PlainWald(HypothesisTest):
    """It takes and refuses the data that `per` does."""

    version = 1
    traits = replace(_FAST.traits, posthoc="")

    def check(self, design: Design) -> None:
        _FAST.check(design)

    def run(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        estimates = sample_estimates(samples, "vn")
        too_small = np.flatnonzero((estimates.mcv < _LEAST_MCV).any(axis=1)).tolist()
        failures = dict.fromkeys(too_small, f"Below an MCV of {_LEAST_MCV:g} the paper's formula loses its digits.")
        failures |= estimates.failures(samples)
        outcome = Outcome.empty(("statistic", "pvalue"), (len(samples), len(design.hypotheses), 2))
        statistics, pvalues = outcome.fields.values()
        outcome.degenerate = np.zeros(len(samples), int)
        for index in set(range(len(samples))) - set(failures):
            units = np.abs(samples.values[index]).max(axis=0)  # in which fourth powers cannot overflow
            groups = [x[index] / units for x in samples.groups()]
            for h, hypothesis in enumerate(design.hypotheses):
                rng = np.random.default_rng(seeds[index])
                with np.errstate(all="ignore"):
                    result = permutation_test(groups, hypothesis.basis, design.resamples, rng)
                statistics[index, h], pvalues[index, h], outcome.degenerate[index] = result
        outcome.fields["mcse"] = monte_carlo_error(pvalues, _FAST.spec, design.resamples, 0)
        return outcome.fail(failures)

    def depends_on(self, design: Design) -> dict[str, Any]:
        return {"resamples": design.resamples}

    def least_memory(self, design: Design) -> int:
        return 8 * design.d**4

    def seconds(self, design: Design) -> float:
        for_a_group = 2e-4 + 1e-10 * max(design.sizes) * design.d**4
        return for_a_group * len(design.sizes) * len(design.hypotheses) * (design.resamples + 1)
