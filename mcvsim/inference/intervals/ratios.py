"""Intervals for the ratio of two groups' MCVs. They hold for all pairs at once, so the data may choose the pair.

See "Ratios in an answer" in docs/methods.md.
"""

from dataclasses import replace

import numpy as np

from mcvsim.choices import RATIO
from mcvsim.errors import InputError
from mcvsim.inference.intervals.estimands import BY_NAME, Estimand
from mcvsim.inference.intervals.estimator import RatioInterval, sample_mcvs
from mcvsim.inference.intervals.mover import by_target
from mcvsim.inference.intervals.normal import ExactNormal, normal_limit
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import comparisons
from mcvsim.inference.testing.multiple_contrasts import families_of
from mcvsim.inference.testing.specification import Specification
from mcvsim.layout import REPLICATED


class NormalRatio(RatioInterval):
    """What an answer shows beside a test for normal data. Subjects have the Wald interval of `normal_subjects`."""

    declared = replace(RatioInterval.declared, dependence=frozenset([REPLICATED]))

    def for_estimand(self, samples: Samples, estimand: Estimand, settings: Settings) -> Intervals:
        if samples.layout.is_paired and not samples.layout.spread:
            return ExactNormal(self.variant).for_estimand(samples, estimand, settings)
        if samples.layout.spread:
            return tukey_ratios(samples, Specification("asymptotic", estimator="normal"), settings)
        cvs, failures = sample_mcvs(samples, self.variant)
        ratios = normal_ratios(np.array(samples.sizes), cvs, settings.alpha)
        return replace(ratios, failures=by_target(failures, estimand.members(len(samples.sizes))))

    def construction(self, design: Samples, estimand: Estimand) -> str:
        return "normal theory" if design.layout.spread else super().construction(design, estimand)


def normal_ratios(n: np.ndarray, cvs: np.ndarray, alpha: float) -> Intervals:
    """Return each pair's interval by MOVER, from the CVs' exact limits [data set, group] at Bonferroni's level."""
    tail = alpha / (len(n) * (len(n) - 1))
    first, second = BY_NAME[RATIO].members(len(n)).T
    estimates = cvs * np.sqrt((n - 1) / n)
    with np.errstate(all="ignore"):
        lower, centre, upper = (np.log(normal_limit(estimates, n, 1, level)) for level in (tail, 0.5, 1 - tail))
        down = centre - lower
        up = upper - centre
        log_ratio = centre[:, first] - centre[:, second]
        return Intervals(
            cvs[:, first] / cvs[:, second],
            np.exp(log_ratio - np.hypot(down[:, first], up[:, second])),
            np.exp(log_ratio + np.hypot(up[:, first], down[:, second])),
        )


def tukey_ratios(samples: Samples, spec: Specification, settings: Settings) -> Intervals:
    """Return each pair's ratio, the first over the second, from the multiple contrast test of all pairs.

    Where that test needs its fallback, there are no intervals.
    """
    labels, matrix = comparisons("tukey", [""] * len(samples.sizes))
    estimate, lower, upper, error = np.full((4, len(samples), len(matrix)), np.nan)
    failures: dict[tuple[int, int], str] = {}
    for index in range(len(samples)):
        sample = samples.select(index)
        seeds = settings.seeds[[index]]
        try:
            (family,), fallbacks = families_of(sample, [-matrix], ["C"], spec, settings.n_resamples, seeds)
            if fallbacks:
                raise InputError("The jackknife is undefined for a group, so the ratio has no interval.")
        except InputError as cause:
            failures |= {(index, pair): str(cause) for pair in range(len(matrix))}
            continue
        result = family.result(labels, settings.confidence)
        estimate[index] = result.estimate
        error[index] = result.standard_error
        lower[index] = result.lower
        upper[index] = result.upper
    return Intervals(estimate, lower, upper, error, failures)
