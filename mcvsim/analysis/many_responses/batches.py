"""The estimates and tests of many responses of one design, from one pass through the kernels.

They are the same as `examine` gives for each response alone.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mcvsim.analysis.computing.examination import Examination
from mcvsim.analysis.computing.group_table import GROUP_COLUMNS
from mcvsim.analysis.computing.limit import with_verdicts
from mcvsim.analysis.computing.one_method import outcome_on, stream_of
from mcvsim.analysis.request import Request
from mcvsim.inference.estimation.estimators import Jackknife
from mcvsim.inference.intervals.describing import may_be_zero, spreadsheet_summaries
from mcvsim.inference.intervals.results import Intervals
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.methods.protocol import Design


def can_be_batched(request: Request) -> bool:
    """Say whether the request has only shipped methods whose warnings do not depend on the values."""
    traits = [request.traits(name) for name in request.computed]
    return (
        len(request.variants) == 1
        and request.offered.interval_component(request.interval).code.builtin
        and not request.offered.interval(request.interval, request.variants[0]).traits.quantity
        and not any(map(request.offered.is_own, request.computed))
        and not any(trait.bulk or trait.pooling == "unscaled" for trait in traits)
    )


def batch_of_groups(
    names: Sequence[str], samples: Samples, request: Request, seeds: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the rows of the groups' table for all responses, and a mask of those with a failure or a fallback."""
    variant = request.variants[0]
    k = len(samples.sizes)
    method = request.offered.interval(request.interval, variant)
    design = Design(samples.sizes, 1, (), request.n_resamples, confidence=request.confidence)
    component = request.offered.interval_component(request.interval)
    outcome, _ = outcome_on(component, method, samples, design, stream_of(seeds, request.interval))
    estimate, lower, upper = (outcome.fields[name][..., 0] for name in ("estimate", "lower", "upper"))
    intervals = Intervals(estimate, lower, upper)
    classical = sample_estimates(samples.balanced(), variant)
    jackknife = estimate_groups(samples.balanced(), Jackknife(variant))
    is_odd = np.isnan(classical.log_variance + jackknife.log_variance).any(axis=1)
    is_odd[[index for index, _ in (*outcome.errors, *outcome.warnings)]] = True
    summaries = spreadsheet_summaries(samples)
    is_odd |= np.any([(held < lower) | (upper < held) for held in (summaries["sample_cv"], classical.mcv)], axis=(0, 2))
    is_odd |= may_be_zero(samples, request.alpha).any(axis=1)
    by_parameter = []
    for parameter in request.parameters:
        limits = intervals.fields(parameter)
        by_parameter.append(
            {
                "estimate": classical.values(parameter),
                "standard_error": classical.standard_errors(parameter),
                "lower": limits["lower"],
                "upper": limits["upper"],
                "corrected": jackknife.values(parameter),
                **summaries,
            }
        )
    numbers = {key: np.stack([part[key] for part in by_parameter], axis=1).ravel() for key in by_parameter[0]}
    keys = [names, request.parameters, [samples.name(group) for group in range(k)]]
    frame = pd.MultiIndex.from_product(keys, names=["response", "parameter", "group"]).to_frame(index=False)
    frame = frame.assign(n=np.resize(samples.sizes, len(frame)), variant=variant, interval=request.interval, **numbers)
    return with_verdicts(frame[["response", *GROUP_COLUMNS]], request.limit), is_odd


def batch_of_tests(
    names: Sequence[str], samples: Samples, model: Examination, seeds: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the rows of the tests' table for all responses, and a mask of those that need a word of their own.

    `model` is the examination of one such response, whose rows are repeated with the others' numbers.
    """
    request = model.request
    effects = list(model.hypotheses)
    design = Design(samples.sizes, 1, tuple(model.hypotheses.values()), request.most_resamples)
    shape = len(samples), len(model.tests)
    numbers = {key: np.full(shape, np.nan) for key in ("statistic", "pvalue", "z")} | {"mcse": np.zeros(shape)}
    degenerate = np.zeros(shape, dtype=int)
    is_odd = np.zeros(len(samples), dtype=bool)
    for name, method in model.methods.items():
        component = request.offered.catalogue.get("method", name)
        outcome, _ = outcome_on(component, method, samples, design, stream_of(seeds, name), request.n_resamples)
        is_odd[[index for index, _ in (*outcome.errors, *outcome.warnings)]] = True
        if outcome.degenerate is not None:
            is_odd |= outcome.degenerate > (request.n_resamples / 2 if method.traits.conditional else 0)
        for row, test in enumerate(model.tests.itertuples()):
            if test.method == name:
                place = effects.index(test.effect), method.traits.parameters.index(test.parameter)
                for key, values in outcome.fields.items():
                    numbers[key][:, row] = values[:, *place]
                degenerate[:, row] = 0 if outcome.degenerate is None else outcome.degenerate
    frame = model.tests.iloc[np.resize(np.arange(shape[1]), degenerate.size)]
    frame = frame.assign(degenerate=degenerate.ravel(), **{key: values.ravel() for key, values in numbers.items()})
    frame.insert(0, "response", np.repeat(np.array(names, dtype=object), shape[1]))
    return frame, is_odd
