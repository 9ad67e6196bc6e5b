"""The MCV C and the standardized mean B = 1/C of each group, with standard errors."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from mcvsim.choices import VARIANTS
from mcvsim.errors import InputError, check_choice
from mcvsim.inference.estimate_kernel import LARGEST_MCV
from mcvsim.inference.resampling import observed_blocks
from mcvsim.inference.samples import Samples

Parameter: TypeAlias = Literal["C", "B"]
Variant: TypeAlias = Literal["vn", "vv", "rr", "az"]


@dataclass(frozen=True)
class Estimate:
    """An estimate with its standard error and a confidence interval, built on the log scale to stay positive."""

    estimate: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class GroupEstimates:
    """C and Var(ln C), each of shape (data sets, groups). The variance is NaN where a group is degenerate."""

    mcv: np.ndarray
    log_variance: np.ndarray

    @classmethod
    def from_blocks(cls, blocks: np.ndarray, count: int) -> "GroupEstimates":
        """The first `count` lanes of the kernel's output for one sample."""
        mcv, log_variance = blocks[0].transpose(1, 0, 3, 2).reshape(2, -1, blocks.shape[3])[:, :count]
        return cls(mcv, log_variance)

    def select(self, index: int) -> "GroupEstimates":
        return GroupEstimates(self.mcv[index : index + 1], self.log_variance[index : index + 1])

    def values(self, parameter: str) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.mcv if parameter == "C" else 1 / self.mcv

    def standard_errors(self, parameter: str) -> np.ndarray:
        return self.values(parameter) * np.sqrt(self.log_variance)

    def interval(self, group: int, parameter: str, confidence: float) -> Estimate:
        """The estimate of one group in the first data set."""
        value, log_error = float(self.values(parameter)[0, group]), float(self.log_variance[0, group]) ** 0.5
        # Capped so that a mean near zero gives a huge interval and no overflow.
        stretch = float(np.exp(min(NormalDist().inv_cdf(0.5 + confidence / 2) * log_error, 600)))
        return Estimate(value, value * log_error, value / stretch, value * stretch)

    def failures(self, samples: Samples) -> dict[int, str]:
        """For each data set with a degenerate group, the cause."""
        degenerate = np.isnan(self.log_variance)
        if not degenerate.any():
            return {}
        found = {int(index): int(degenerate[index].argmax()) for index in np.flatnonzero(degenerate.any(axis=1))}
        return {i: f"{samples.describe(g)} has {_cause(self.mcv[i, g], samples.d)}" for i, g in found.items()}


def _cause(mcv: float, d: int) -> str:
    if np.isnan(mcv) and d == 1:
        return "a singular covariance: all its values are equal (zero variance)."
    if np.isnan(mcv):
        return "a singular covariance matrix: a variable is constant or a linear function of the others. Drop it."
    if mcv >= LARGEST_MCV:
        return "a zero mean, so its MCV is undefined. Use the data as measured, not centred or standardized."
    return "an estimate with zero variance, which happens when a variable takes only two values."


def check_design(samples: Samples, variant: str) -> None:
    check_choice("variant", variant, VARIANTS)
    inverts_covariance = variant in ("vn", "rr")
    samples.require_rows(samples.d + 2 if inverts_covariance else 3, f"the variant {variant}")


def estimate_groups(samples: Samples, variant: str) -> GroupEstimates:
    check_design(samples, variant)
    return GroupEstimates.from_blocks(observed_blocks(samples, variant), len(samples))


def raise_first(failures: dict[int, str]) -> None:
    if failures:
        raise InputError(next(iter(failures.values())))
