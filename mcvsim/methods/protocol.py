"""What a study or an analysis needs from a test."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcvsim.choices import PARAMETERS
from mcvsim.errors import InputError
from mcvsim.inference.contrasts import Hypothesis
from mcvsim.inference.samples import Samples, empty_samples
from mcvsim.layout import INDEPENDENT, Layout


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
    layout: Layout = INDEPENDENT
    confidence: float = 0.95
    bulk_mcv: Callable[[str], np.ndarray] | None = None  # by variant, the population values of the robust estimator

    @property
    def shape(self) -> Samples:
        return empty_samples(self.sizes, self.d, self.layout)

    def true_values(self, variant: str, parameter: str) -> np.ndarray:
        return self.truth[variant] if parameter == "C" else 1 / self.truth[variant]

    def bulk_values(self, variant: str, parameter: str) -> np.ndarray:
        assert self.bulk_mcv is not None
        return self.bulk_mcv(variant) if parameter == "C" else 1 / self.bulk_mcv(variant)

    def require_equality(self) -> None:
        for hypothesis in self.hypotheses:
            if not hypothesis.equates_all:
                raise InputError(f"it tests only whether all groups are equal, not the hypothesis {hypothesis.name!r}")


@dataclass
class Outcome:
    """Arrays have shape (data sets, hypotheses, parameters), and texts are keyed by (data set, hypothesis).

    The values are p-values. A failure has the value NaN and an error.
    """

    values: np.ndarray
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
            self.values[index] = np.nan
            self.errors.update({(index, h): cause for h in range(self.values.shape[1])})
        return self

    def insert(self, first: int, part: "Outcome") -> None:
        """Take over what is stored of some data sets, from the given position on."""
        places = slice(first, first + len(part.values))
        self.values[places] = part.values
        if part.degenerate is not None:
            self.degenerate = np.zeros(len(self.values), int) if self.degenerate is None else self.degenerate
            self.degenerate[places] = part.degenerate
        self.errors.update({(first + i, h): text for (i, h), text in part.errors.items()})
        self.warnings.update({(first + i, h): text for (i, h), text in part.warnings.items()})
        self.traceback = self.traceback or part.traceback

    def warn(self, warnings: dict[int, str]) -> "Outcome":
        """Attach a warning to whole data sets."""
        self.warnings.update({(i, h): text for i, text in warnings.items() for h in range(self.values.shape[1])})
        return self


class Method(ABC):
    """A test that answers all hypotheses and parameters for a batch of data sets."""

    version = 1  # raise it in a subclass whenever its p-values change, so that stored ones are recomputed
    parameters: tuple[str, ...] = PARAMETERS
    variant = "vn"
    alternative = "two-sided"

    def check(self, design: Design) -> None:  # noqa: B027 (most methods need no check)
        """Raise InputError if the design cannot be tested."""

    @abstractmethod
    def test(self, samples: Samples, design: Design, seeds: np.ndarray) -> Outcome:
        """The result for each data set may depend only on its values and on its seed."""

    def is_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        """Whether a rejection would be an error, given the population values of the parameter."""
        return hypothesis.holds(values, self.alternative if hypothesis.df == 1 else "two-sided")

    def is_inside_null(self, hypothesis: Hypothesis, values: np.ndarray) -> bool:
        """Whether a one-sided null hypothesis holds off its boundary, where the rate is rightly below α."""
        return self.alternative != "two-sided" and self.is_null(hypothesis, values) and not hypothesis.holds(values)

    def true_values(self, design: Design, parameter: str) -> np.ndarray:
        """The population values, for each group, of what the method compares."""
        return design.true_values(self.variant, parameter)

    def value_shape(self, design: Design) -> tuple[int, int]:
        """Of the values for one data set."""
        return len(design.hypotheses), len(self.parameters)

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

    @property
    def uses_pairing(self) -> bool:
        """Whether it is valid for paired groups and subjects. Other methods take all rows for independent."""
        return False
