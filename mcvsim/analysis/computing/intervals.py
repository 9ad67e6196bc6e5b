"""One kind of interval for each group of one data set, or the reason why it does not suit them."""

from dataclasses import replace

import numpy as np

from mcvsim.about import unknown_level
from mcvsim.analysis.computing.one_method import run_on_data, stream_of
from mcvsim.analysis.offered_methods import Offered
from mcvsim.choices import VARIANTS
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.intervals.describing import PointEstimates, spreadsheet_summaries, with_means_near_zero
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.results import Estimate
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.methods.lookup import design_for
from mcvsim.methods.protocol import Design
from mcvsim.render.numbers import per_cent


class GroupIntervals:
    """Each interval holds the estimates that stand beside it, which in an answer include a spreadsheet's CV."""

    def __init__(
        self, sample: Samples, offered: Offered, name: str, variant: str, settings: Settings, is_in_answer: bool = False
    ) -> None:
        method = offered.interval(name, check_choice("variant", variant, VARIANTS), sample.layout.spread)
        sample = sample.unpaired()
        traits = method.traits
        component = offered.interval_component(name, sample.layout.spread)
        design = Design(sample.sizes, sample.d, (), settings.n_resamples, layout=sample.layout, names=sample.names)
        design = design_for(component, replace(design, confidence=settings.confidence))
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
        outcome, _ = run_on_data(component, method, sample, design, stream_of(settings.seeds, name))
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
        self._has_own_estimate = bool(traits.quantity) or not component.code.builtin
        self._hold_estimates(sample, traits, settings.alpha, is_in_answer, name)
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

    def _hold_estimates(self, sample: Samples, traits: Traits, alpha: float, is_in_answer: bool, name: str) -> None:
        mcv = self.points.classical.mcv
        held = []
        if traits.corrects_bias:
            self._intervals = with_means_near_zero(self._intervals, mcv, sample, alpha)
            if sample.d == 1:
                held.append(mcv)
        intervals = self._intervals
        has_sample_cv = sample.d == 1 and not sample.layout.spread
        plain = spreadsheet_summaries(sample)["sample_cv"] if has_sample_cv else mcv
        if is_in_answer:
            held.append(intervals.estimate if self._has_own_estimate or self.is_of_runs else plain)
        lower, upper = np.min([intervals.lower, *held], axis=0), np.max([intervals.upper, *held], axis=0)
        self._intervals = replace(intervals, lower=lower, upper=upper)
        is_widened = (lower < intervals.lower) | (upper > intervals.upper)
        # The paper's estimate of an MCV is often that biased, which is why an answer prints the corrected one.
        is_expected = traits.corrects_bias and sample.d > 1
        for group in () if is_expected else np.flatnonzero(is_widened).tolist():
            whose = sample.describe(group, capital=False)
            self.warnings.append(f"The {name} interval of {whose} missed its own estimate, and was widened to hold it.")
        is_outside = (plain < lower) | (upper < plain)
        for group in np.flatnonzero(is_outside).tolist() if is_in_answer and self._has_own_estimate else ():
            self.warnings.append(
                f"{sample.describe(group)} has a sample CV of {per_cent(plain[0, group])}, outside the {name} "
                f"interval. That is for {f'the {traits.quantity}' if traits.quantity else 'an estimate of its own'}, "
                "and may not suit these data."
            )

    def own_estimate(self, group: int, parameter: str) -> dict[str, float]:
        """Return the column for the estimate to which the limits belong, if that is no other column's."""
        estimate = self._intervals.fields(parameter)["estimate"][0, group]
        return {"interval_estimate": estimate} if self._has_own_estimate else {}

    def estimates(self, parameter: str) -> list[Estimate]:
        estimates = self.points.with_intervals(self._intervals, self._names, parameter)
        if not self.is_of_runs:
            return estimates
        (values,) = self._intervals.fields(parameter)["estimate"].tolist()
        return [
            replace(estimate, estimate=value, standard_error=np.nan, corrected=np.nan)
            for estimate, value in zip(estimates, values, strict=True)
        ]
