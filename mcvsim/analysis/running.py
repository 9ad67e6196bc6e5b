"""Runs one method on one data set."""

import contextlib
import re
import sys

import numpy as np

from mcvsim.compiled.indices import spawn
from mcvsim.digests import digest
from mcvsim.errors import InputError
from mcvsim.inference.samples import Samples
from mcvsim.methods.outcome import Outcome
from mcvsim.methods.protocol import Design, Method


def stream_of(seeds: np.ndarray, method: str) -> np.ndarray:
    """A method's own seed, so that asking for another method changes no p-value."""
    return spawn(seeds, [int(digest(method, 8), 16)])[0]


def run_on_data(name: str, method: Method, sample: Samples, design: Design, seeds: np.ndarray) -> Outcome:
    """A failure ends the analysis with one message, which names the line of the user's code if that raised."""
    with contextlib.redirect_stdout(sys.stderr):  # what that code prints must not spoil the JSON
        outcome = method.apply(sample, design, seeds)
    if outcome.errors:
        frames = re.findall(r'File "(.*)", line (\d+)', outcome.traceback)
        place = next((f" ({file}, line {line})" for file, line in reversed(frames) if file == frames[0][0]), "")
        cause = next(iter(outcome.errors.values()))
        raise InputError(f"The {method.kind} {name!r} fails on these data{place}. {cause}")
    return outcome
