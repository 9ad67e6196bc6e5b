"""Signs, in one data set, that a valid computation will mislead."""

import math
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.special import chdtrc

from mcvsim.errors import McvWarning
from mcvsim.inference.estimation.estimates import GroupEstimates
from mcvsim.inference.resampling.pooling import opposed
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.specification import Specification, sample_estimates
from mcvsim.text import plural

# ln(scale ratio)/min(MCV, 0.5) above this warns. Chosen by the study scale_gap: see docs/choosing-a-test.md.
SCALE_GAP = 0.5
_BOOTSTRAP_ROWS = 50  # a smaller group gets the warning about the bootstrap for C


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a warning that points at the caller of the public function."""
    for message in messages:
        warnings.warn(message, McvWarning, stacklevel=3)


def warnings_for(
    samples: Samples, spec: Specification, parameter: str, estimates: GroupEstimates | None = None
) -> list[str]:
    """Return what a caller of a test must know. `estimates` are those of `spec`, if they are at hand."""
    if estimates is None or not spec.is_classical:
        estimates = sample_estimates(samples.balanced(), spec.variant)
    if spec.traits.bulk:  # one wild row would make the mean look like zero
        estimates = estimate_groups(samples.balanced(), spec.make_estimator())
    messages = data_warnings(samples, estimates, spec.variant, [parameter])
    if spec.traits.pooling == "unscaled" and (fault := pooling_fault(samples, estimates, spec.variant)):
        messages.append(f'{fault} Pass estimator="jackknife", and trust that result.')
    return messages


def pooling_fault(samples: Samples, estimates: GroupEstimates, variant: str) -> str | None:
    """Return why pooling the groups as they are would fail: they form separate clusters."""
    if (away := opposed(samples)[0]).any():
        pair = f"{samples.name(samples.largest)} and {samples.name(int(away.argmax()))}"
        how = "have opposite signs" if samples.d == 1 else "point opposite ways"
        return f"The means of groups {pair} {how}. The paper's permutation and bootstrap tests are then invalid."
    # A ratio of scales is judged against the spread within groups.
    scales = samples.scales()[0].tolist()
    signals = _signal_to_noise(samples, estimates, variant)
    ratio = max(scales) / min(scales) if min(scales) else math.inf
    largest, smallest = scales.index(max(scales)), scales.index(min(scales))
    by_chance = 2 * math.sqrt(1 / samples.sizes[largest] + 1 / samples.sizes[smallest])
    if math.log(ratio) <= max(SCALE_GAP, by_chance) * min(len(signals) / sum(signals), 0.5):
        return None
    return (
        f"{samples.describe(largest)} has {ratio:.3g} times the scale of {samples.describe(smallest, capital=False)}. "
        "The paper's permutation and bootstrap tests can then reject equal MCVs far too often."
    )


def weak_bootstrap(samples: Samples, spec: Specification, parameters: Sequence[str]) -> str | None:
    """Return a warning if the pooled bootstrap of a post hoc test has little power.

    docs/choosing-a-test.md shows where the power is lost.
    """
    if spec.method != "bootstrap" or "C" not in parameters or min(samples.sizes) >= _BOOTSTRAP_ROWS:
        return None
    return f"With {min(samples.sizes)} rows in a group, the pooled bootstrap for C can have very little power."


def data_warnings(samples: Samples, estimates: GroupEstimates, variant: str, parameters: Sequence[str]) -> list[str]:
    if samples.layout.spread == "within":
        return [message for message in [subject_means_near_zero(samples)] if message]
    messages = [mean_near_zero(samples, estimates, variant), negative_mean(samples, parameters), two_points(samples)]
    return [message for message in messages if message]


def _signal_to_noise(samples: Samples, estimates: GroupEstimates, variant: str) -> list[float]:
    """Return √(μ'Σ⁻¹μ) of each group; where Σ is singular, the standardized mean at hand."""
    mcv = estimates.mcv[0]
    if variant != "vn" and samples.d > 1 and min(samples.sizes) >= samples.d + 2:
        paper_mcv = sample_estimates(samples, "vn").mcv[0]
        mcv = np.where(np.isnan(paper_mcv), mcv, paper_mcv)
    return [1 / value for value in mcv.tolist()]


def mean_near_zero(samples: Samples, estimates: GroupEstimates, variant: str, spared: Sequence[int] = ()) -> str | None:
    signals = _signal_to_noise(samples, estimates, variant)
    judged = [(n * signals[group] ** 2, group) for group, n in enumerate(samples.sizes) if group not in spared]
    hotelling, group = min(judged, default=(math.inf, 0))
    if chdtrc(samples.d, hotelling) < 0.01:
        return None
    return (
        f"{samples.describe(group)} has a mean that is indistinguishable from zero, so its MCV is "
        "unstable. If the data were centred or standardized, use them as measured."
    )


def subject_means_near_zero(samples: Samples) -> str | None:
    """Return a warning if some subject's values lie on both sides of zero.

    Within subjects, each row counts relative to its own subject's mean.
    """
    starts = np.cumsum(samples.counts) - samples.counts
    low, high = (extreme.reduceat(samples.values[0], starts) for extreme in (np.minimum, np.maximum))
    if not (count := int(((low < 0) & (high > 0)).any(axis=1).sum())):
        return None
    return (
        f"The rows of {plural(count, 'subject')} lie on both sides of zero. A mean near zero makes a subject's CV "
        "huge, and with it that of its group. Leave out blanks and samples near the limit of detection."
    )


def negative_mean(samples: Samples, parameters: Sequence[str]) -> str | None:
    """Return a warning if B is asked for and a mean is negative.

    A CV is commonly given without its sign, but a standardized mean, such as a Sharpe ratio, is not.
    """
    if "B" not in parameters or samples.d > 1 or not (negative := samples.sums()[0, :, 0] < 0).any():
        return None
    return (
        f"{samples.describe(int(negative.argmax()))} has a negative mean. B is |mean|/SD: it and its tests ignore the "
        "sign, so a greater B does not mean a greater mean/SD."
    )


def two_points(samples: Samples) -> str | None:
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
