"""What every estimator takes and gives."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Settings:
    """The confidence level and, for an interval that draws random numbers, their number and each data set's seed."""

    confidence: float = 0.95
    n_resamples: int = 0
    seeds: np.ndarray = field(default_factory=lambda: np.zeros(1, np.uint64))

    @property
    def alpha(self) -> float:
        return round(1 - self.confidence, 12)

    @property
    def tails(self) -> tuple[float, float]:
        """Return the probabilities α/2 and 1 − α/2."""
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2


@dataclass(frozen=True)
class Intervals:
    """Arrays have the shape (data sets, targets), and texts are keyed by (data set, target). NaN means not given."""

    estimate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    relative_error: np.ndarray | float = np.nan  # the standard error over the estimate, which is that of ln C
    failures: dict[tuple[int, int], str] = field(default_factory=dict)
    fallbacks: dict[tuple[int, int], str] = field(default_factory=dict)  # where another interval stood in
    standard_error: np.ndarray | None = None  # in place of the relative one, for an estimate that may be zero

    def fields(self, parameter: str) -> dict[str, np.ndarray]:
        """Return the estimate, its standard error and its limits, for C or for B = 1/C."""
        if parameter == "C":
            error = self.estimate * self.relative_error if self.standard_error is None else self.standard_error
            return {"estimate": self.estimate, "standard_error": error, "lower": self.lower, "upper": self.upper}
        with np.errstate(divide="ignore", invalid="ignore"):
            error = self.relative_error / self.estimate
            lower, upper = 1 / self.upper, 1 / np.maximum(self.lower, 0)
            return {"estimate": 1 / self.estimate, "standard_error": error, "lower": lower, "upper": upper}

    def first_failures(self) -> dict[int, str]:
        """Return, for each data set that lacks an interval, the cause in its first such group."""
        return {index: cause for (index, _), cause in sorted(self.failures.items(), reverse=True)}
