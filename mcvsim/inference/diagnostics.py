"""Signs, in one data set, that a valid computation will mislead."""

import warnings

import numpy as np
from scipy.special import chdtrc

from mcvsim.errors import McvWarning
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.resampling import observed_blocks
from mcvsim.inference.samples import Samples

# The least ln(scale ratio)/min(MCV, 1) that warns. Chosen by simulation: see docs/choosing-a-test.md.
SCALE_GAP = 0.6


def warn_about(samples: Samples, estimates: GroupEstimates, variant: str, pools_unscaled: bool) -> None:
    messages = data_warnings(samples, estimates, variant)
    if pools_unscaled and (gap := scale_warning(samples, estimates, variant)):
        messages.append(f"{gap} Pass rescale=True, and trust that result.")
    for message in messages:
        warnings.warn(message, McvWarning, stacklevel=3)


def scale_warning(samples: Samples, estimates: GroupEstimates, variant: str) -> str | None:
    """Pooling fails once the groups form separate clusters, so a scale ratio is judged against the MCV."""
    scales = samples.scales()[0]
    largest, smallest = int(scales.argmax()), int(scales.argmin())
    ratio = scales[largest] / scales[smallest]
    if np.log(ratio) <= SCALE_GAP * min(_signal_to_noise(samples, estimates, variant).mean() ** -1, 1):
        return None
    return (
        f"{samples.describe(largest)} has {ratio:.3g} times the scale of group {samples.name(smallest)}. "
        "Plain permutation and bootstrap tests can then reject equal MCVs far too often."
    )


def data_warnings(samples: Samples, estimates: GroupEstimates, variant: str) -> list[str]:
    found = [_faint_mean(samples, estimates, variant), _opposite_signs(samples), _two_points(samples)]
    return [message for message in found if message]


def _signal_to_noise(samples: Samples, estimates: GroupEstimates, variant: str) -> np.ndarray:
    """√(μ'Σ⁻¹μ) of each group; where Σ is singular, the standardized mean at hand."""
    if variant == "vn":
        return 1 / estimates.mcv[0]
    mcv = GroupEstimates.from_blocks(observed_blocks(samples, "vn"), 1).mcv[0]
    return 1 / np.where(np.isnan(mcv), estimates.mcv[0], mcv)


def _faint_mean(samples: Samples, estimates: GroupEstimates, variant: str) -> str | None:
    pvalues = chdtrc(samples.d, _signal_to_noise(samples, estimates, variant) ** 2 * samples.sizes)
    if pvalues.max() < 0.01:
        return None
    return (
        f"{samples.describe(int(pvalues.argmax()))} has a mean that is indistinguishable from zero, so its MCV is "
        "unstable. If the data were centred or standardized, use them as measured."
    )


def _opposite_signs(samples: Samples) -> str | None:
    if samples.d > 1:
        return None
    sums = np.add.reduceat(samples.normalised[0, :, 0], samples.starts)
    if sums.min() >= 0 or sums.max() <= 0:
        return None
    return (
        f"The means of groups {samples.name(int(sums.argmax()))} and {samples.name(int(sums.argmin()))} have opposite "
        "signs. C is the absolute CV and ignores the sign, and resampling pools values of both signs."
    )


def _two_points(samples: Samples) -> str | None:
    values = samples.values[0]
    first, second, third = values[samples.starts + np.arange(3)[:, None]]
    # Three different values at the start clear a variable without a pass over its rows.
    for group, variable in zip(*np.nonzero((first == second) | (first == third) | (second == third)), strict=True):
        column = values[samples.starts[group] :][: samples.sizes[group], variable]
        if len(np.unique(column)) == 2:
            return (
                f"{samples.describe(group)} takes only two values in variable {variable + 1}. The tests' theory "
                "excludes two-point variables, and standard errors can collapse."
            )
    return None
