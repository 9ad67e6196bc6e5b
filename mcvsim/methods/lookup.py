"""From a named component to the object that does its work."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mcvsim.about import STATISTIC
from mcvsim.choices import MAX_RESAMPLES
from mcvsim.components.component import TRUTH, Component
from mcvsim.errors import InputError, check_integer
from mcvsim.methods.estimating import UserEstimator
from mcvsim.methods.protocol import Design, Estimating, Method
from mcvsim.methods.truth import Truth
from mcvsim.methods.user import UserTest

RESAMPLES = "resamples"


def as_method(component: Component) -> Method:
    """Return the built-in test or estimator behind a component, or the user's code wrapped as one."""
    with component.named_in_errors():
        method = _built(component)
        _ = method.traits  # they check the settings from which they follow
    return method.for_estimand(component.estimand) if isinstance(method, Estimating) else method


def for_each_estimand(component: Component, estimands: Sequence[str]) -> list[Component]:
    """Return a test as it is, and an estimator once for each of the study's estimands that it serves."""
    method = as_method(component)
    if not isinstance(method, Estimating):
        return [component]
    with component.named_in_errors():
        return [replace(component, estimand=name) for name in method.estimands_among(estimands)]


def _built(component: Component) -> Method:
    target = component.load()
    if component.kind == TRUTH:
        return Truth(component)
    if component.is_statistic:
        from mcvsim.methods.resampled import UserStatistic  # with numba, which a plain method's process is spared

        return UserStatistic(without_resamples(component))
    if isinstance(target, type) and issubclass(target, Method):
        return component.build(without_resamples(component).settings)
    if isinstance(target, type) and any(base.__name__ == "IntervalEstimator" for base in target.__mro__):
        from mcvsim.methods.estimators import OfInference

        return OfInference(component.build(without_resamples(component).settings))
    return UserEstimator(component) if component.kind == "estimator" else UserTest(component)


def _has_own_resamples(component: Component) -> bool:
    """Say whether mcvsim draws the method's resamples, so that `resamples` is a key of ours.

    To a function that gives p-values, `resamples` is a setting like any other.
    """
    return RESAMPLES in component.settings and (component.is_statistic or component.code.builtin)


def without_resamples(component: Component) -> Component:
    if not _has_own_resamples(component):
        return component
    return replace(component, settings={key: value for key, value in component.settings.items() if key != RESAMPLES})


def design_for(component: Component, design: Design) -> Design:
    """Return the design with the method's own number of resamples in place of the run's."""
    if not _has_own_resamples(component) or component.settings[RESAMPLES] is None:
        return design
    where = f"{component.kind}.{component.name}.{RESAMPLES}"
    return replace(design, resamples=check_integer(where, component.settings[RESAMPLES], 1, MAX_RESAMPLES))


def named_callables(kind: str, given: Any) -> tuple[list[str], dict[str, Any]]:
    """Return the names in a list or dict from Python, and the config or callable of each that is not just a name."""
    from mcvsim.inference.own.arguments import asks_for_summaries  # with numba

    if not isinstance(given, Mapping):
        items = [given] if callable(given) or isinstance(given, str) else list(given or [])
        names = [item if isinstance(item, str) else getattr(item, "__name__", type(item).__name__) for item in items]
        given = dict(zip(names, items, strict=True))
        if any(given[name] != item for name, item in zip(names, items, strict=True)):
            raise InputError(f"Two {kind}s have the same name. Pass them as a dict {{name: function}}.")
    code = {name: item for name, item in given.items() if item != name}
    statistics = {
        name: {STATISTIC: item} for name, item in code.items() if kind == "method" and asks_for_summaries(item)
    }
    return list(given), code | statistics
