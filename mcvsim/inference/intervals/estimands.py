"""What is estimated of the groups' MCVs: each one, the ratio or difference of each pair, or their common value.

See "Several groups" in docs/methods.md.
"""

from abc import ABC, abstractmethod
from itertools import combinations

import numpy as np

from mcvsim.choices import COMMON, DIFFERENCE, GROUP, MAX_CONTRASTS, OWN, RATIO
from mcvsim.errors import InputError

_ROUNDING = 1e-9  # relative, as for a hypothesis
_BEYOND_CHANCE = 5  # standard errors, of population values that come from a large sample


class Estimand(ABC):
    """Each target is a weighted sum of some groups' values, or of their logarithms."""

    name: str
    fewest_groups = 2
    on_log_scale = False

    @abstractmethod
    def members(self, k: int) -> np.ndarray:
        """Return the groups that each target is about, as [target, member]."""

    @abstractmethod
    def weights(self, df: np.ndarray) -> np.ndarray:
        """Return the weights of a target's members. `df` holds each group's number of subjects less one."""

    @abstractmethod
    def targets(self, k: int) -> list[str | int]:
        """Return the names of the targets."""

    def check(self, k: int) -> None:
        if k < self.fewest_groups:
            raise InputError(f"the estimand {self.name} needs two groups or more")

    def of(self, values: np.ndarray, df: np.ndarray) -> np.ndarray:
        """Return the targets [..., target] of the groups' values [..., group]."""
        terms = values[..., self.members(len(df))]
        with np.errstate(all="ignore"):
            if self.on_log_scale:
                return np.exp((np.log(terms) * self.weights(df)).sum(axis=-1))
            return (terms * self.weights(df)).sum(axis=-1)

    def true_values(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Return the targets of the groups' population values, which have these standard errors; NaN where there is
        none.
        """
        # Equal MCVs can differ by rounding, which must not make a true difference of 1e-17.
        are_equal = np.isclose(values[:, None], values, rtol=_ROUNDING, atol=0)
        return self.of(values[are_equal.argmax(axis=1)], np.ones(len(values)))


class EachGroup(Estimand):
    name = GROUP
    fewest_groups = 1

    def members(self, k: int) -> np.ndarray:
        return np.arange(k)[:, None]

    def weights(self, df: np.ndarray) -> np.ndarray:
        return np.ones(1)

    def targets(self, k: int) -> list[str | int]:
        return list(range(1, k + 1))

    def of(self, values: np.ndarray, df: np.ndarray) -> np.ndarray:
        return values

    def true_values(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        return values


class Difference(Estimand):
    name = DIFFERENCE

    def members(self, k: int) -> np.ndarray:
        return np.array(list(combinations(range(k), 2)))

    def weights(self, df: np.ndarray) -> np.ndarray:
        return np.array([1.0, -1.0])

    def targets(self, k: int) -> list[str | int]:
        # A spreadsheet would take "1/2" or "1-2" for a date.
        return [f"{first} vs {second}" for first, second in combinations(range(1, k + 1), 2)]

    def check(self, k: int) -> None:
        super().check(k)
        if (pairs := k * (k - 1) // 2) > MAX_CONTRASTS:
            raise InputError(f"{k} groups give {pairs:,} pairs; the limit is {MAX_CONTRASTS:,}")

    def of(self, values: np.ndarray, df: np.ndarray) -> np.ndarray:
        first, second = self.members(len(df)).T
        with np.errstate(all="ignore"):
            if self.on_log_scale:
                return values[..., first] / values[..., second]
            return values[..., first] - values[..., second]


class Ratio(Difference):
    name = RATIO
    on_log_scale = True


class Common(Estimand):
    """Estimated by the geometric mean, with the degrees of freedom as weights."""

    name = COMMON
    on_log_scale = True

    def members(self, k: int) -> np.ndarray:
        return np.arange(k)[None]

    def weights(self, df: np.ndarray) -> np.ndarray:
        return df / df.sum()

    def targets(self, k: int) -> list[str | int]:
        return ["all"]

    def true_values(self, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
        tolerance = _ROUNDING * np.abs(values) + _BEYOND_CHANCE * np.hypot(errors, errors[0])
        are_equal = (np.abs(values - values[0]) <= tolerance).all()
        return np.array([np.median(values) if are_equal else np.nan])


class Own(Common):
    """One number for all groups, which only the user's functions know."""

    name = OWN
    fewest_groups = 1


BY_NAME = {estimand.name: estimand for estimand in (EachGroup(), Ratio(), Difference(), Common(), Own())}
