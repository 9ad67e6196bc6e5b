"""How the groups' rows are made comparable before they are pooled. No estimate of the observed data sees this.

See "Wald tests" in docs/methods.md.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mcvsim.inference.samples import Samples


class Pooling(NamedTuple):
    apply: Callable[[Samples], Samples]
    changes_estimates: bool = False


def opposed(samples: Samples) -> np.ndarray:
    """Say for each data set and group whether its mean points away from that of the (first) largest group."""
    sums = samples.sums()
    return np.einsum("sgd,sd->sg", sums, sums[:, samples.largest]) < 0


def aligning_signs(samples: Samples) -> np.ndarray:
    return np.where(opposed(samples), -1.0, 1.0)


def _rescaled(samples: Samples) -> Samples:
    """Return each group over its own √(mean ‖x‖²), with the signs aligned. No MCV changes, but the groups overlap."""
    scales = samples.scales()
    divisors = np.where(scales > 0, scales, 1.0) * aligning_signs(samples)
    return replace(samples, values=samples.normalised / samples.by_row(divisors))


def _rescaled_by_others(samples: Samples) -> Samples:
    """Return each row over the √(mean ‖x‖²) of the other rows of its group.

    Including the row would shrink its own tail.
    """
    lengths = np.einsum("snd,snd->sn", samples.normalised, samples.normalised)
    others = np.zeros_like(lengths)
    # Sums from both ends: the total less the row would cancel where one row dominates.
    for start, n in zip(samples.starts.tolist(), samples.sizes, strict=True):
        group_lengths = lengths[:, start : start + n]
        sums = others[:, start : start + n]
        sums[:, 1:] = group_lengths[:, :-1].cumsum(axis=1)
        sums[:, :-1] += group_lengths[:, :0:-1].cumsum(axis=1)[:, ::-1]
        sums /= n - 1
    divisors = np.sqrt(np.where(others > 0, others, 1.0))[..., None]
    signs = samples.by_row(aligning_signs(samples))
    return replace(samples, values=samples.normalised * signs / divisors)


# The paper's choice is exact if all groups have one distribution, and unreliable if they differ in scale or sign.
UNCHANGED = Pooling(lambda samples: samples)
RESCALED = Pooling(_rescaled)
RESCALED_BY_OTHERS = Pooling(_rescaled_by_others, changes_estimates=True)
