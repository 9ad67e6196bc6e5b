"""The scenarios that a search may draw. In each of them a test's null hypothesis holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from mcvsim.choices import COMMON, GROUP, LOG_C, MAX_GROUPS, MAX_SCENARIOS, MAX_VARIABLES
from mcvsim.configuration.grid import DEFAULTS
from mcvsim.errors import InputError, as_list, check_between, check_integer, check_keys, check_switch
from mcvsim.inference.testing.contrasts import Hypothesis, crossed
from mcvsim.methods.protocol import Estimating, Method

Point: TypeAlias = dict[str, np.ndarray]  # for each key and group, a position from 0 to 1 among the key's values
Entries: TypeAlias = dict[str, Any]  # one entry for each key of a grid

_DISTRIBUTIONS = [
    "normal", "t5", "pe2", "pe05", "gamma", "lognormal", "gamma_positive", "lognormal_positive", "weibull",
]  # fmt: skip
_RANGES = ("sizes", "mcv", "scale")
PER_GROUP = ("distribution", *_RANGES)
_LISTS = tuple(key for key in DEFAULTS if key not in (*_RANGES, "pattern", "effect"))
_STEP = 0.3  # the SD of a small change, as a share of a range


@dataclass(frozen=True)
class Space:
    """`parameters` are those for which a test's hypotheses may hold; there are none for an estimator of the groups."""

    lists: dict[str, list[Any]]
    ranges: dict[str, tuple[float, float]]
    scenarios: int
    has_one_distribution: bool
    contrasts: tuple[Hypothesis, ...] = ()
    parameters: tuple[str, ...] = ()

    @classmethod
    def read(cls, given: Any) -> "Space":
        if not isinstance(given, Mapping):
            raise InputError("space must map keys to lists, as in 'space.d=[1,2]'.")
        check_keys(given, ("scenarios", "one_distribution", *_LISTS, *_RANGES), "key of space")
        lists = {key: as_list(given[key], f"space.{key}") for key in _LISTS if given.get(key) is not None}
        lists["d"] = [check_integer("space.d", d, 1, MAX_VARIABLES) for d in lists.get("d", [1])]
        for k in lists.get("k", ()):
            check_integer("The number of groups in space.k", math.prod(_levels(k)), 1, MAX_GROUPS)
        for name in lists.get("distribution", ()):
            if not isinstance(name, str):
                raise InputError(f"space.distribution lists names, from which each group draws one, not {name!r}.")
        return cls(
            lists,
            {key: _range(key, given[key]) for key in _RANGES if given.get(key) is not None},
            check_integer("space.scenarios", given.get("scenarios"), 1, MAX_SCENARIOS),
            check_switch("space.one_distribution", given.get("one_distribution")),
        )

    def claimed_by(
        self, method: Method, contrasts: tuple[Hypothesis, ...], parameters: Sequence[str]
    ) -> tuple["Space", list[str]]:
        """Return the space with the defaults that suit a method, and sentences on what that leaves out."""
        traits = method.traits
        lists: dict[str, list[Any]] = {"k": [2, 2, 3, 4, 6], "distribution": _DISTRIBUTIONS}
        if isinstance(method, Estimating):
            contrasts = ()
            if method.estimand.name != COMMON:
                lists["k"] = [1 if method.estimand.name == GROUP else 2]
                parameters = ()
        lists |= {"k": [contrasts[0].matrix.shape[1]]} if contrasts else {}
        left_out = []
        if traits.assumes_normal and "distribution" not in self.lists:
            lists["distribution"] = ["normal"]
            left_out.append("It assumes normal data, so no others were drawn. To try some, give space.distribution.")
        if traits.bulk and not self.has_one_distribution:
            left_out.append("It is about the MCV of the bulk, so all groups got one distribution.")
        space = replace(self, lists=lists | self.lists, has_one_distribution=self.has_one_distribution or traits.bulk)
        return replace(space, contrasts=contrasts, parameters=tuple(parameters)), left_out

    def draw(self, rng: np.random.Generator) -> Point:
        most_groups = max(math.prod(_levels(k)) for k in self.lists["k"])
        return {key: rng.random(most_groups) for key in (*self.lists, *_RANGES, "hypothesis", "effects")}

    def near(self, point: Point, rng: np.random.Generator) -> Point:
        """Return the point after a few small changes."""
        changed = {key: positions.copy() for key, positions in point.items()}
        k = len(self.entries(point)["sizes"])
        keys = [*point, *("distribution", "sizes", "scale") * k]
        for key in rng.choice(keys, 2 + k // 2):
            group = rng.integers(k) if key in (*PER_GROUP, "effects") else 0
            moved = np.clip(point[key][group] + rng.normal(0, _STEP), 0, 1)
            changed[key][group] = moved if key in _RANGES else rng.random()
        return changed

    def entries(self, point: Point) -> Entries:
        entries = {key: _among(values, point[key][0]) for key, values in self.lists.items()}
        levels = _levels(entries["k"])
        k = math.prod(levels)
        d = entries["d"]
        fewest = max(8, 2 * d + 4)
        ranges = {"sizes": (fewest, max(fewest, 150)), "mcv": (0.05, d**-0.5), "scale": (1, 1)} | self.ranges
        for key, ends in ranges.items():
            entries[key] = [_within(ends, position) for position in point[key][:k]]
        entries["sizes"] = [round(n) for n in entries["sizes"]]
        if "correlation" in entries:  # the groups hold the same subjects
            entries["sizes"] = entries["sizes"][:1] * k
        positions = [point["distribution"][0]] * k if self.has_one_distribution else point["distribution"][:k]
        entries["distribution"] = [_among(self.lists["distribution"], position) for position in positions]
        if self.parameters and k > 1:
            nulls = [(h, name) for h in self.contrasts or crossed(levels) for name in self.parameters]
            hypothesis, parameter = _among(nulls, point["hypothesis"][0])
            entries["mcv"] = null_mcvs(entries["mcv"][0], hypothesis, parameter, point["effects"][:k])
        return entries


def null_mcvs(centre: float, hypothesis: Hypothesis, parameter: str, positions: np.ndarray) -> list[float]:
    """Return MCVs around the centre for which the hypothesis holds, and which have whatever effects it allows."""
    k = len(positions)
    if hypothesis.basis.shape[1] != k:
        raise InputError(f"its contrasts are of {hypothesis.basis.shape[1]} groups, not {k}")
    steps = np.round(6 * positions)
    # For crossed factors these are whole numbers, so that the values of C and B stay short.
    effects = k * (steps - steps.mean() - hypothesis.basis.T @ (hypothesis.basis @ steps))
    if (largest := np.abs(effects).max()) < 1e-6:
        return [centre] * k
    if parameter == LOG_C:
        mcvs = centre * 1.5 ** (effects / largest)
    else:
        middle = centre if parameter == "C" else _rounded(1 / centre, 2)
        values = middle + _rounded(0.4 * middle / largest, 1) * effects
        mcvs = values if parameter == "C" else 1 / values
    return [_rounded(mcv, 12) for mcv in mcvs]


def _levels(k: Any) -> tuple[int, ...]:
    return tuple(check_integer("An entry of space.k", count, 1, MAX_GROUPS) for count in as_list(k, "space.k"))


def _range(key: str, given: Any) -> tuple[float, float]:
    ends = [check_between(f"space.{key}", end, 1 if key == "sizes" else 0) for end in as_list(given, f"space.{key}")]
    if len(ends) > 2 or ends[0] > ends[-1]:
        raise InputError(f"space.{key} is a range. Give one number, or the least and the greatest, not {given}.")
    return ends[0], ends[-1]


def _among(values: Sequence[Any], position: float) -> Any:
    return values[int(position * len(values))]


def _within(ends: tuple[float, float], position: float) -> float:
    """Return a value on the log scale, with two digits so that a person can retype it."""
    low, high = ends
    value = _rounded(low * (high / low) ** position, 2)
    return min(max(value, low), _rounded(high, 6))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
