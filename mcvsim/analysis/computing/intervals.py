"""One kind of interval for each group of one data set, or the reason why it does not suit them."""

from dataclasses import replace

import numpy as np

from mcvsim.about import unknown_level
from mcvsim.analysis.computing.one_method import run_on_data, stream_of
from mcvsim.analysis.offered_methods import Offered
from mcvsim.choices import VARIANTS
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.intervals.describing import PointEstimates
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.methods.lookup import design_for
from mcvsim.methods.protocol import Design


class GroupIntervals:
    def __init__(self, sample: Samples, offered: Offered, name: str, variant: str, settings: Settings) -> None:
        method = offered.interval(name, check_choice("variant", variant, VARIANTS), sample.layout.spread)
        sample = sample.unpaired()
        traits = method.traits
        design = Design(
            sample.sizes,
            sample.d,
            (),
            settings.n_resamples,
            None,
            layout=sample.layout,
            confidence=settings.confidence,
            names=sample.names,
        )
        design = design_for(offered.interval_component(name, sample.layout.spread), design)
        if not traits.suits_layout(sample):
            raise InputError(
                f"The {name} interval is for independent rows. Subjects with several rows have the intervals "
                "jackknife, normal and satterthwaite."
            )
        if sample.d > 1 and (traits.univariate or traits.variant != variant):
            need = "one variable" if traits.univariate else f"the variant {traits.variant}"
            raise InputError(f"The {name} interval is for {need}. The jackknife's suits any MCV.")
        try:
            method.check(design)
        except InputError as error:
            is_clause = str(error).startswith("it ")
            raise InputError(f"The {name} interval cannot be used: {error}.") if is_clause else error from None
        # The analysis of variance has estimates of its own, and does without the jackknife.
        self.is_of_runs = sample.layout.spread is not None and traits.assumes_normal
        self.points = PointEstimates(sample, variant, needs_jackknife=not self.is_of_runs)
        outcome, _ = run_on_data(name, method, sample, design, stream_of(settings.seeds, name))
        estimate, lower, upper = (outcome.fields[field][..., 0] for field in ("estimate", "lower", "upper"))
        if np.isnan(lower).any():
            raise InputError(f"The estimator {name!r} gives no interval for these data. It must return two limits too.")
        self._intervals = Intervals(estimate, lower, upper)
        if traits.parameters[0] == "B":
            with np.errstate(divide="ignore"):
                self._intervals = Intervals(1 / estimate, 1 / np.maximum(upper, 0), 1 / np.maximum(lower, 0))
        self.on_fallback = [
            bool(outcome.fallback) and (0, group) in outcome.warnings for group in range(len(sample.sizes))
        ]
        self._names = [outcome.fallback if stands_in else name for stands_in in self.on_fallback]
        self.warnings = list(outcome.warnings.values())
        level = method.level(design)
        if level is None:
            advice = unknown_level(name, method.has_unset_alpha)
            self.warnings.append(f"The level of the {name} interval is unknown. {advice}")
        elif level != settings.confidence:
            self.warnings.append(
                f"The config of the {name} interval fixes its level at {100 * level:g}%, so it is no "
                f"{100 * settings.confidence:g}% interval."
            )
        if method.least_pvalue(design) > settings.alpha:
            self.warnings.append(
                f"{design.resamples:,} resamples are too few for the limits of the {name} interval, which is "
                f"therefore too short. It needs {round(2 / settings.alpha) - 1:,} or more."
            )

    def estimates(self, parameter: str) -> list[Estimate]:
        estimates = self.points.with_intervals(self._intervals, self._names, parameter)
        if not self.is_of_runs:
            return estimates
        (values,) = self._intervals.fields(parameter)["estimate"].tolist()
        return [
            replace(estimate, estimate=value, standard_error=np.nan, corrected=np.nan)
            for estimate, value in zip(estimates, values, strict=True)
        ]
