"""What every estimator takes and gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mcvsim.errors import InputError
from mcvsim.inference.estimators import Classical
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits


@dataclass(frozen=True)
class Settings:
    """The confidence level and, for an interval that draws random numbers, their number and each data set's seed."""

    confidence: float = 0.95
    n_resamples: int = 0
    seeds: np.ndarray = field(default_factory=lambda: np.zeros(1, np.uint64))

    @property
    def tails(self) -> tuple[float, float]:
        """The probabilities α/2 and 1 − α/2."""
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2


@dataclass(frozen=True)
class Intervals:
    """Arrays have the shape (data sets, groups), and texts are keyed by (data set, group). NaN means not given."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    relative_error: np.ndarray | float = np.nan  # the standard error over the estimate, which is that of ln C
    failures: dict[tuple[int, int], str] = field(default_factory=dict)
    fallbacks: dict[tuple[int, int], str] = field(default_factory=dict)  # where another interval stood in

    def fields(self, parameter: str) -> dict[str, np.ndarray]:
        """The estimate, its standard error and its limits, for C or for B = 1/C."""
        if parameter == "C":
            error = self.estimate * self.relative_error
            return {"estimate": self.estimate, "standard_error": error, "lower": self.lower, "upper": self.upper}
        with np.errstate(divide="ignore", invalid="ignore"):
            error = self.relative_error / self.estimate
            lower, upper = 1 / self.upper, 1 / self.lower
            return {"estimate": 1 / self.estimate, "standard_error": error, "lower": lower, "upper": upper}

    def first_failures(self) -> dict[int, str]:
        """For each data set that lacks an interval, the cause in its first such group."""
        return {index: cause for (index, _), cause in sorted(self.failures.items(), reverse=True)}


@dataclass(frozen=True)
class IntervalEstimator(ABC):
    """A new one needs `for_groups`, and `declared` if its traits are not the default ones."""

    variant: str = "vn"
    version = 1  # raise it whenever the results change, so that stored ones are computed again
    declared = Traits()
    seconds_per_group = 1e-5  # a rough cost, for sizing chunks

    @property
    def traits(self) -> Traits:
        return replace(self.declared, variant=self.variant)

    @property
    def algorithm(self) -> dict[str, Any]:
        """The version, as the recipe of stored results holds it."""
        return {"algorithm": self.version} if self.version > 1 else {}

    def check(self, design: Samples) -> None:
        """Raise InputError if the interval does not suit data of this shape."""
        if self.traits.univariate and design.d > 1:
            raise InputError(f"it takes one variable, not {design.d}")
        Classical(self.variant).check(design)
        design.require_subjects()

    @abstractmethod
    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        """Each group's estimate of C and its interval."""
