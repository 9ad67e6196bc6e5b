"""The MCV C and the standardized mean B = 1/C of each group, with their uncertainty."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mcvsim.compiled.moments import LARGEST_MCV
from mcvsim.errors import InputError
from mcvsim.inference.samples import Samples

Parameter: TypeAlias = Literal["C", "B"]
Variant: TypeAlias = Literal["vn", "vv", "rr", "az"]
UNDEFINED_JACKKNIFE = "The jackknife is undefined"  # how each warning of a fallback starts


@dataclass(frozen=True)
class GroupEstimates:
    """C and Var(ln C), each of shape (data sets, groups). The variance is NaN where a group is degenerate.

    Paired groups also have the covariances of ln C, of shape (data sets, groups, groups).
    """

    mcv: np.ndarray
    log_variance: np.ndarray
    log_covariance: np.ndarray | None = None

    @classmethod
    def from_blocks(cls, blocks: np.ndarray, count: int | None = None) -> "GroupEstimates":
        """Return the estimates in the lanes of an estimator's output, one after another."""
        rows = blocks.transpose(0, 1, 4, 2, 3).reshape(-1, *blocks.shape[2:4])[:count]
        if rows.shape[1] == 2:
            return cls(rows[:, 0], rows[:, 1])
        return cls(rows[:, 0], np.einsum("sgg->sg", rows[:, 1:]), rows[:, 1:])

    def values(self, parameter: str) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return self.mcv if parameter == "C" else 1 / self.mcv

    def standard_errors(self, parameter: str) -> np.ndarray:
        return self.values(parameter) * np.sqrt(self.log_variance)

    def covariance(self) -> np.ndarray:
        """Return the covariance matrices of ln C, as [data set, group, group]."""
        if self.log_covariance is not None:
            return self.log_covariance
        return self.log_variance[..., None] * np.eye(self.mcv.shape[1])

    def first_degenerate(self) -> dict[int, int]:
        """Return, for each data set with a degenerate group, the first such group."""
        degenerate = np.isnan(self.log_variance)
        if not degenerate.any():
            return {}
        return {int(index): int(degenerate[index].argmax()) for index in np.flatnonzero(degenerate.any(axis=1))}

    def causes(self, samples: Samples) -> dict[tuple[int, int], str]:
        """Return the cause for each data set and degenerate group."""
        places = np.argwhere(np.isnan(self.log_variance)).tolist()
        return {(i, g): f"{samples.describe(g)} has {_cause(self.mcv[i, g], samples)}" for i, g in places}

    def failures(self, samples: Samples) -> dict[int, str]:
        """Return the cause for each data set with a degenerate group."""
        first_groups = self.first_degenerate()
        causes = self.causes(samples) if first_groups else {}
        return {index: causes[index, group] for index, group in first_groups.items()}


def _cause(mcv: float, samples: Samples) -> str:
    if np.isnan(mcv) and samples.layout.spread == "within":
        return "no CV within subjects: a subject has the mean zero, or the rows of all subjects agree exactly."
    if np.isnan(mcv) and samples.d == 1:
        return "a singular covariance: all its values are equal (zero variance)."
    if np.isnan(mcv):
        return "a singular covariance matrix: a variable is constant or a linear function of the others. Drop it."
    if mcv >= LARGEST_MCV:
        return "a zero mean, so its MCV is undefined. Use the data as measured, not centred or standardized."
    return "an estimate with zero variance, which happens when a variable takes only two values."


def raise_first(failures: dict[int, str]) -> None:
    if failures:
        raise InputError(next(iter(failures.values())))


def undefined_jackknife(samples: Samples, group: int) -> str:
    """Return why a group that has an estimate has no jackknife estimate."""
    units = "subjects" if samples.layout.spread else "rows"
    fault = "no spread" if samples.d == 1 else "a singular covariance"
    name = samples.describe(group, capital=False)
    return f"{UNDEFINED_JACKKNIFE} for {name}: without one of its {units} it has {fault} or a zero mean."


def undefined_robust_fit(samples: Samples, group: int) -> str:
    name = samples.describe(group)
    return f"{name} has no robust fit: most of its rows are equal or lie in a plane, or their mean is zero."
