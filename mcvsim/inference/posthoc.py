"""Multiple contrast tests: simultaneous intervals and adjusted p-values from the largest |T|."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr

from mcvsim.choices import PARAMETERS
from mcvsim.errors import InputError, check_between, check_choice, check_integer, check_switch, unknown
from mcvsim.inference.contrasts import comparisons
from mcvsim.inference.diagnostics import warn_about
from mcvsim.inference.estimates import GroupEstimates, Parameter, Variant, estimate_groups, raise_first
from mcvsim.inference.resampling import Resampler, Seed, seeds_from
from mcvsim.inference.samples import Groups, Samples, as_samples
from mcvsim.inference.wald import tie_threshold
from mcvsim.limits import MAX_RESAMPLES

METHODS = ("asymptotic", "bootstrap")
_PRODUCTS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class PosthocResult:
    """One entry per contrast in each array. Intervals are simultaneous, and p-values adjusted."""

    labels: list[str]
    estimate: np.ndarray
    standard_error: np.ndarray
    statistic: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    pvalue: np.ndarray
    critical_value: float
    n_degenerate: int


class Contrasts:
    """The contrasts of one parameter in one data set."""

    def __init__(self, matrix: np.ndarray, estimates: GroupEstimates, parameter: str) -> None:
        weighted = matrix * estimates.standard_errors(parameter)[0]
        self.parameter = parameter
        self.estimate = matrix @ estimates.values(parameter)[0]
        self.standard_error = np.linalg.norm(weighted, axis=1)
        self.statistic = self.estimate / self.standard_error
        # Under the null hypothesis T = loadings @ Z, for the groups' standardized errors Z.
        self.loadings = weighted / self.standard_error[:, None]

    def result(self, labels: list[str], null: "NormalMaximum | BootstrapMaximum", confidence: float) -> PosthocResult:
        critical = null.critical_value(1 - confidence)
        lower, upper = (self.estimate + sign * critical * self.standard_error for sign in (-1, 1))
        pvalues = null.tail(np.abs(self.statistic))
        return PosthocResult(
            labels, self.estimate, self.standard_error, self.statistic, lower, upper, pvalues, critical, null.degenerate
        )


def _largest(errors: np.ndarray, loadings: np.ndarray) -> np.ndarray:
    """max |T| for each row of standardized errors."""
    step = max(1, _PRODUCTS_AT_ONCE // len(loadings))
    return np.concatenate([np.abs(loadings @ errors[i : i + step].T).max(axis=0) for i in range(0, len(errors), step)])


@lru_cache(maxsize=4)
def _directions(count: int, rank: int) -> np.ndarray:
    """Fixed integration nodes on the unit sphere."""
    nodes = np.random.default_rng(0).standard_normal((count, rank))
    return nodes / np.linalg.norm(nodes, axis=1, keepdims=True)


class NormalMaximum:
    """The law of max |T| for normal errors, also where the contrasts are linearly dependent.

    Z is a radius times a direction. The radius is integrated exactly, so far tails stay accurate.
    """

    degenerate = 0

    def __init__(self, loadings: np.ndarray, nodes: int = 2**16) -> None:
        left, singular_values, _ = np.linalg.svd(loadings, full_matrices=False)
        self._rank, self._count = int((singular_values > 1e-9 * singular_values[0]).sum()), len(loadings)
        reach = _largest(_directions(nodes, self._rank), (left * singular_values)[:, : self._rank])
        self._reach = np.sort(reach).reshape(512, -1).mean(axis=1)

    def tail(self, t: np.ndarray) -> np.ndarray:
        single = 2 * ndtr(-t)
        mixture = chdtrc(self._rank, (t[:, None] / self._reach) ** 2).mean(axis=1)
        return np.clip(mixture, single, self._count * single)

    def critical_value(self, alpha: float) -> float:
        low, high = 0.0, 40.0
        while high - low > 1e-10:
            middle = (low + high) / 2
            low, high = (middle, high) if self.tail(np.array([middle]))[0] > alpha else (low, middle)
        return high


class BootstrapMaximum:
    """The law of max |T| in the pooled bootstrap. A degenerate resample counts as infinitely extreme."""

    def __init__(self, maxima: np.ndarray) -> None:
        self.degenerate = int(np.isnan(maxima).sum())
        self._sorted = np.sort(np.where(np.isnan(maxima), np.inf, maxima))

    def tail(self, t: np.ndarray) -> np.ndarray:
        return (1 + len(self._sorted) - np.searchsorted(self._sorted, tie_threshold(t))) / (1 + len(self._sorted))

    def critical_value(self, alpha: float) -> float:
        """The order statistic at which intervals and p-values agree; infinite if resamples are too few."""
        allowed = int(alpha * (len(self._sorted) + 1) + 1e-9)
        return float(self._sorted[-allowed]) if allowed else np.inf


def bootstrap_maxima(
    samples: Samples, variant: str, families: list[Contrasts], rescale: bool, n_resamples: int, seeds: np.ndarray
) -> list[BootstrapMaximum]:
    """One pass of resamples for all the families."""
    samples = samples.rescaled() if rescale else samples
    pool = Samples(samples.values, (sum(samples.sizes),), ("all rows pooled",))
    pooled = estimate_groups(pool, variant)
    raise_first(pooled.failures(pool))
    resampler, maxima = Resampler(samples, variant, "bootstrap", seeds), np.empty((len(families), n_resamples))
    for first in range(0, n_resamples, resampler.resamples_per_call):
        count = min(resampler.resamples_per_call, n_resamples - first)
        drawn = GroupEstimates.from_blocks(resampler.blocks(np.arange(1), first, count), count)
        for row, family in zip(maxima, families, strict=True):
            deviations = drawn.values(family.parameter) - pooled.values(family.parameter)
            row[first : first + count] = _largest(deviations / drawn.standard_errors(family.parameter), family.loadings)
    return [BootstrapMaximum(row) for row in maxima]


def control_index(control: Hashable | None, names: list[str], contrast: object) -> int:
    if control is None:
        return 0
    if not (isinstance(contrast, str) and contrast == "dunnett"):
        raise InputError("A control group is used only by the dunnett comparisons.")
    if str(control) not in names:
        raise unknown("control group", control, names)
    return names.index(str(control))


def posthoc(
    groups: Groups,
    contrast: Literal["tukey", "dunnett", "mean"] | ArrayLike = "tukey",
    *,
    parameter: Parameter = "C",
    variant: Variant = "vn",
    method: Literal["asymptotic", "bootstrap"] = "bootstrap",
    rescale: bool = False,
    confidence: float = 0.95,
    control: Hashable | None = None,
    n_resamples: int = 9999,
    rng: Seed = None,
) -> PosthocResult:
    """Find which groups differ, with the familywise error under control.

    Args:
        groups: As in `wald_test`, like `parameter`, `variant`, `rescale`, `n_resamples` and `rng`.
        contrast: All pairs ("tukey"), each group against a control ("dunnett") or against the mean of all ("mean"),
            or a matrix with one contrast per row.
        method: Where the distribution of the largest statistic comes from.
        confidence: The simultaneous level of the intervals.
        control: Dunnett's control, by default the first group: its key in a dict, or its number from 1 in a list.
    """
    check_choice("parameter", parameter, PARAMETERS)
    check_choice("post hoc method", method, METHODS)
    check_between("confidence", confidence, 0, 1)
    n_resamples = check_integer("n_resamples", n_resamples, 1, MAX_RESAMPLES)
    check_switch("rescale", rescale)
    samples = as_samples(groups)
    names = [samples.name(group) for group in range(len(samples.sizes))]
    labels, matrix = comparisons(contrast, names, control_index(control, names, contrast))
    estimates = estimate_groups(samples, variant)
    raise_first(estimates.failures(samples))
    warn_about(samples, estimates, variant, pools_unscaled=method == "bootstrap" and not rescale)
    family = Contrasts(matrix, estimates, parameter)
    if method == "asymptotic":
        return family.result(labels, NormalMaximum(family.loadings), confidence)
    (null,) = bootstrap_maxima(samples, variant, [family], rescale, n_resamples, seeds_from(rng))
    return family.result(labels, null, confidence)
