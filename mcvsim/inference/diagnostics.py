"""Signs, in one data set, that a valid computation will mislead."""

import math
import warnings

import numpy as np
from scipy.special import chdtrc

from mcvsim.errors import McvWarning
from mcvsim.inference.estimates import GroupEstimates
from mcvsim.inference.resampling import observed_blocks
from mcvsim.inference.samples import Samples

# ln(scale ratio)/min(MCV, 0.5) above this warns. Chosen by the study scale_gap: see docs/choosing-a-test.md.
SCALE_GAP = 0.5


def warn_about(samples: Samples, estimates: GroupEstimates, variant: str, pools_unscaled: bool) -> None:
    messages = data_warnings(samples, estimates, variant)
    if pools_unscaled and (gap := scale_warning(samples, estimates, variant)):
        messages.append(f"{gap} Pass rescale=True, and trust that result.")
    for message in messages:
        warnings.warn(message, McvWarning, stacklevel=3)


def scale_warning(samples: Samples, estimates: GroupEstimates, variant: str) -> str | None:
    """Pooling fails once the groups form separate clusters, so a scale ratio is judged against the MCV."""
    scales, signals = samples.scales()[0].tolist(), _signal_to_noise(samples, estimates, variant)
    ratio = max(scales) / min(scales)
    if math.log(ratio) <= SCALE_GAP * min(len(signals) / sum(signals), 0.5):
        return None
    largest, smallest = scales.index(max(scales)), scales.index(min(scales))
    return (
        f"{samples.describe(largest)} has {ratio:.3g} times the scale of g{samples.describe(smallest)[1:]}. "
        "Plain permutation and bootstrap tests can then reject equal MCVs far too often."
    )


def data_warnings(samples: Samples, estimates: GroupEstimates, variant: str) -> list[str]:
    found = [_faint_mean(samples, estimates, variant), _opposite_signs(samples), _two_points(samples)]
    return [message for message in found if message]


def _signal_to_noise(samples: Samples, estimates: GroupEstimates, variant: str) -> list[float]:
    """√(μ'Σ⁻¹μ) of each group; where Σ is singular, the standardized mean at hand."""
    mcv = estimates.mcv[0]
    if variant != "vn":
        paper_mcv = GroupEstimates.from_blocks(observed_blocks(samples, "vn"), 1).mcv[0]
        mcv = np.where(np.isnan(paper_mcv), mcv, paper_mcv)
    return [1 / value for value in mcv.tolist()]


def _faint_mean(samples: Samples, estimates: GroupEstimates, variant: str) -> str | None:
    signals = _signal_to_noise(samples, estimates, variant)
    hotelling, group = min((n * signals[group] ** 2, group) for group, n in enumerate(samples.sizes))
    if chdtrc(samples.d, hotelling) < 0.01:
        return None
    return (
        f"{samples.describe(group)} has a mean that is indistinguishable from zero, so its MCV is "
        "unstable. If the data were centred or standardized, use them as measured."
    )


def _opposite_signs(samples: Samples) -> str | None:
    sums = np.add.reduceat(samples.normalised[0, :, 0], samples.starts).tolist() if samples.d == 1 else [0]
    if not min(sums) < 0 < max(sums):
        return None
    positive, negative = (samples.name(sums.index(extreme(sums))) for extreme in (max, min))
    return (
        f"The means of groups {positive} and {negative} have opposite signs. "
        "C is the absolute CV and ignores the sign, and resampling pools values of both signs."
    )


def _two_points(samples: Samples) -> str | None:
    values = samples.values[0]
    for group, start in enumerate(samples.starts.tolist()):
        # Three different values at the start clear a variable without a pass over its rows.
        for variable, opening in enumerate(values[start : start + 3].T.tolist()):
            if len(set(opening)) < 3 and len(np.unique(values[start : start + samples.sizes[group], variable])) == 2:
                return (
                    f"{samples.describe(group)} takes only two values in variable {variable + 1}. The tests' theory "
                    "excludes two-point variables, and standard errors can collapse."
                )
    return None
