"""The one way in which a test or an interval is applied to data."""

import contextlib
import re
import sys
from dataclasses import replace

import numpy as np

from mcvsim import progress
from mcvsim.compiled.indices import spawn
from mcvsim.components.component import Component
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.inference.samples import Samples
from mcvsim.methods.lookup import design_for
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Method

_ENOUGH_EXCEEDANCES = 100  # the Monte Carlo error of a p-value is then a tenth of it
_GROWTH = 4


def stream_of(seeds: np.ndarray, method: str) -> np.ndarray:
    """Return a method's own seed, so that asking for another method changes no p-value."""
    return np.ascontiguousarray(spawn(seeds, [int(digest(method, 8), 16)])[:, 0])


def run_until_plain(
    method: Method, samples: Samples, design: Design, seeds: np.ndarray, first: int
) -> tuple[Outcome, np.ndarray]:
    """Test with `first` resamples, and go on towards the design's only for the data sets whose p-value is small.

    This is the sequential test of Besag and Clifford (1991), in stages. Each stage starts its random stream anew, so
    a data set that reaches the last has the p-value of a full run. Also return each data set's number of resamples.
    """
    count = min(first, design.resamples)
    outcome = method.apply(samples, replace(design, resamples=count), seeds)
    counts = np.full(len(samples), count)
    while count < design.resamples and method.traits.resampling:
        least = np.fmin.reduce(outcome.fields["pvalue"].reshape(len(samples), -1), axis=1)
        is_open = (counts == count) & (least * (count + 1) < _ENOUGH_EXCEEDANCES)
        # A p-value so near its floor will need all resamples, and would only repeat the stages on the way.
        is_tiny = is_open & (least * (count + 1) < 2)
        count = min(_GROWTH * (count + 1) - 1, design.resamples)
        for index in np.flatnonzero(is_open).tolist():
            counts[index] = design.resamples if is_tiny[index] else count
            longer = replace(design, resamples=int(counts[index]))
            outcome.insert(index, method.apply(samples.select(index), longer, seeds[[index]]))
    return outcome, counts


def outcome_on(
    component: Component, method: Method, samples: Samples, design: Design, seeds: np.ndarray, first: int | None = None
) -> tuple[Outcome, np.ndarray]:
    """Return the outcome, and each data set's number of resamples. `first` is as for `run_until_plain`.

    A method's own number of resamples holds, as in a study. Samples without a data set stand for `design.summaries`.
    """
    own_design = design_for(component, design)
    if not len(samples):
        return method.run_on_summaries(own_design, int(seeds[0])), np.array([own_design.resamples])
    count = first if first and own_design is design else own_design.resamples
    return run_until_plain(method, samples, own_design, seeds, count)


def run_on_data(
    component: Component, method: Method, sample: Samples, design: Design, seeds: np.ndarray, first: int | None = None
) -> tuple[Outcome, int]:
    """Return the outcome of one data set. A failure ends the analysis, and names the user's line that raised."""
    reports_itself = method.traits.pooling is not None
    stage = contextlib.nullcontext() if reports_itself else progress.stage(f"Computing {component.name}")
    with stage, contextlib.redirect_stdout(sys.stderr):  # what that code prints must not spoil the JSON
        outcome, (count,) = outcome_on(component, method, sample, design, seeds, first)
    if outcome.errors:
        frames = re.findall(r'File "(.*)", line (\d+)', outcome.traceback)
        place = next((f" ({file}, line {line})" for file, line in reversed(frames) if file == frames[0][0]), "")
        cause = next(iter(outcome.errors.values()))
        raise InputError(f"The {method.kind} {component.name!r} fails on these data{place}. {cause}")
    return outcome, int(count)
