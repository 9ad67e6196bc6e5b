"""What a study or an analysis needs from a test."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcvsim.choices import PARAMETERS
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import Hypothesis
from mcvsim.inference.samples import Samples, empty_samples


@dataclass(frozen=True)
class Design:
    """What is known before the data. Only a simulation knows the groups' distributions and their true C by variant."""

    sizes: tuple[int, ...]
    d: int
    hypotheses: tuple[Hypothesis, ...]
    resamples: int
    stop_above: float | None = None
    distributions: tuple[Any, ...] = ()
    truth: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def shape(self) -> Samples:
        return empty_samples(self.sizes, self.d)

    def true_values(self, variant: str, parameter: str) -> np.ndarray:
        return self.truth[variant] if parameter == "C" else 1 / self.truth[variant]

    def require_equality(self) -> None:
        for hypothesis in self.hypotheses:
            if not hypothesis.equates_all:
                raise InputError(f"it tests only whether all groups are equal, not the hypothesis {hypothesis.name!r}")


@dataclass
class Outcome:
    """Arrays have shape (data sets, hypotheses, parameters), and texts are keyed by (data set, hypothesis).

    A failure has the p-value NaN and an error.
    """

    pvalues: np.ndarray
    statistics: np.ndarray | None = None
    mcse: np.ndarray | None = None
    degenerate: np.ndarray | None = None  # resamples, for each data set
    roots: np.ndarray | None = None  # of one-sided Wald statistics, with their signs
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    warnings: dict[tuple[int, int], str] = field(default_factory=dict)
    traceback: str = ""  # of the first exception

    def fail(self, failures: dict[int, str]) -> "Outcome":
        """Mark whole data sets as failed."""
        for index, cause in failures.items():
            self.pvalues[index] = np.nan
            self.errors.update({(index, h): cause for h in range(self.pvalues.shape[1])})
        return self

    def warn(self, warnings: dict[int, str]) -> "Outcome":
        """Attach a warning to whole data sets."""
        self.warnings.update({(i, h): text for i, text in warnings.items() for h in range(self.pvalues.shape[1])})
        return self


class Method(ABC):
    """A test that answers all hypotheses and parameters for a batch of data sets."""

    version = 1  # raise it in a subclass whenever its p-values change, so that stored ones are recomputed
    parameters: tuple[str, ...] = PARAMETERS
    variant = "vn"

    def check(self, design: Design) -> None:  # noqa: B027 (most methods need no check)
        """Raise InputError if the design cannot be tested."""

    @abstractmethod
    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        """The result for each data set may depend only on its values and on its seed."""

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        """Whether a rejection would be an error, given the population values of the parameter."""
        return hypothesis.holds(values)

    def depends_on(self, design: Design) -> dict[str, Any]:
        """The settings of a run that change this method's p-values."""
        return {}

    def least_pvalue(self, design: Design) -> float:
        """The smallest p-value that the number of resamples allows."""
        return 0.0

    def seconds(self, design: Design) -> float:
        """A rough time for one data set, for sizing and ordering chunks."""
        return 2e-5

    @property
    def pools_unscaled(self) -> bool:
        """Whether it resamples from the groups as they are, which fails when their scales differ."""
        return False

    @property
    def aligns_signs(self) -> bool:
        """Whether it turns groups whose means point away from the others before it pools them."""
        return False
