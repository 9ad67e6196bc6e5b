"""The population value of a user's own functional, from one very large seeded sample."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mcvsim.choices import GROUP, OWN
from mcvsim.components.component import Component, error_text
from mcvsim.errors import InputError
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.methods.user import as_number
from mcvsim.simulation.scenarios.scenario import Scenario

_VALUES = 1_000_000  # of a group; the error is then √(n/1,000,000) of the standard error of a sample of n
_MOST_VALUES = 8_000_000  # of all groups together
_PARTS = 16  # of the sample, whose spread gives the error
_SEED = 0  # not the run's, so that runs with other seeds can be pooled


def own_truth(truth: Component, estimand: Estimand, scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """Return the true value of each target, and its standard error. NaN says that a common value does not exist."""
    k = len(scenario.sizes)
    if truth.signature.data_argument() == "groups":
        groups = _large_sample(scenario)
        if estimand.name == GROUP:
            return _evaluate(truth, groups, count=k)
        results = [_evaluate(truth, [groups[group] for group in members]) for members in estimand.members(k)]
        values, errors = np.concatenate(results, axis=1)
        return values, errors
    if estimand.name == OWN:
        raise InputError("its `truth` must take (groups), as it does itself")
    values, errors = np.array([_of_one_group(truth, _alone(scenario, group)) for group in range(k)]).T
    targets = estimand.true_values(values, errors)
    # The delta method. Groups of one population have one sample, and so one error.
    shifted = [estimand.of(values + errors * (values == value), np.ones(k)) for value in np.unique(values)]
    return targets, np.linalg.norm(np.array(shifted) - estimand.of(values, np.ones(k)), axis=0)


def _alone(scenario: Scenario, group: int) -> Scenario:
    """Return one group's population, whatever its size and its neighbours."""
    only = slice(group, group + 1)
    subjects = scenario.subjects
    return replace(
        scenario,
        distribution=scenario.distribution[only],
        mean=scenario.mean[only],
        covariance=scenario.covariance[only],
        levels=(1,),
        sizes=(1,),
        mcv=scenario.mcv[only],
        scale=scenario.scale[only],
        correlation=None,
        within=0,
        subjects=subjects and replace(subjects, rows=subjects.rows[only], icc=subjects.icc[only]),
    )


@lru_cache(maxsize=4096)
def _of_one_group(truth: Component, population: Scenario) -> tuple[float, float]:
    value, error = _evaluate(truth, _large_sample(population))
    return value.item(), error.item()


def _large_sample(scenario: Scenario) -> list[np.ndarray]:
    """Draw one very large sample. The groups keep the proportions of their sizes."""
    values = sum(scenario.shape.sizes) * scenario.d
    factor = _PARTS * math.ceil(min(_VALUES * len(scenario.sizes), _MOST_VALUES) / values / _PARTS)
    large = replace(scenario, sizes=tuple(factor * n for n in scenario.sizes))
    return [x[0] for x in large.draw(_SEED, np.arange(1)).groups()]


def _evaluate(truth: Component, groups: list[np.ndarray], count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return the function's `count` values and their errors.

    These include how far the values still move with the size.
    """
    takes_groups = truth.signature.data_argument() == "groups"

    def call(some: list[np.ndarray]) -> list[float | None]:
        copies = [x.copy() for x in some]
        try:
            answer = truth.instance(copies if takes_groups else copies[0])
        except Exception as error:
            raise InputError(f"its `truth` fails on {len(some[0]):,} rows with {error_text(error)}") from None
        numbers = [as_number(part) for part in (answer if count > 1 and np.iterable(answer) else [answer])]
        if len(numbers) != count or not all(number is not None and math.isfinite(number) for number in numbers):
            wanted = "one finite number" + (" for each group" if count > 1 else "")
            raise InputError(f"its `truth` must return {wanted}, not {answer!r:.60}")
        return numbers

    whole = np.array(call(groups))
    parts = np.array([call(list(part)) for part in zip(*(np.array_split(x, _PARTS) for x in groups), strict=True)])
    return whole, np.hypot(parts.std(axis=0, ddof=1) / math.sqrt(_PARTS), parts.mean(axis=0) - whole)
