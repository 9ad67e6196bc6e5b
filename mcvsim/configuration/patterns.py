"""Alternatives by pattern and effect: group i has the MCV `mcv` × `effect` to the power of the pattern's entry i."""

import math
from numbers import Real
from typing import Any

from mcvsim.dialects import grid_key
from mcvsim.errors import InputError, check_between, unknown
from mcvsim.simulation.scenarios.scenario import Departure, Scenario

_EXAMPLE = "as 'patterns.last=[0,0,1]'"


class Pattern(list[float]):
    """Its exponents are a list, as every entry of a grid that has a value for each group."""

    name: str


def patterns_of(names: list[Any], effects: list[Any], defined: Any) -> list[Pattern | None]:
    """Return the patterns that a grid names."""
    if not isinstance(defined, dict | None):
        raise InputError(f"patterns must map names to exponents, {_EXAMPLE}.")
    if (names == [None]) != (effects == [None]):
        given, lacking = ("effect", "pattern") if names == [None] else ("pattern", "effect")
        raise InputError(
            f"{grid_key(given)} needs {grid_key(lacking)}, as in 'grid.pattern=[last]' 'grid.effect=[1,1.5]'."
        )
    by_name = {str(name): exponents for name, exponents in (defined or {}).items()}
    return [None if names == [None] else _pattern(name, by_name) for name in names]


def _pattern(name: Any, defined: dict[str, Any]) -> Pattern:
    if str(name) not in defined:
        raise unknown("pattern", name, defined or ["none"], f"Define it by a name, {_EXAMPLE}.")
    exponents = defined[str(name)]
    if not isinstance(exponents, list) or not exponents or not all(map(_is_a_number, exponents)):
        raise InputError(f"The pattern {name} must be a list with one number for each group, not {exponents}.")
    pattern = Pattern(exponents)
    pattern.name = str(name)
    return pattern


def _is_a_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def departed(
    base: tuple[float, ...], name: str, exponents: tuple[float, ...], effect: Any
) -> tuple[tuple[float, ...], Departure]:
    """Return the MCVs, rounded so that they are those which a user would write out."""
    effect = check_between(grid_key("effect"), effect, 0)
    try:
        mcv = tuple(float(f"{value * effect**power:.12g}") for value, power in zip(base, exponents, strict=True))
    except OverflowError:
        mcv = (math.inf,) * len(base)
    return mcv, Departure(base) if effect == 1 or not any(exponents) else Departure(base, name, effect)


def distinct(scenarios: list[Scenario]) -> tuple[Scenario, ...]:
    """Return each scenario once for each pattern and effect that gives it. It is simulated only once all the same."""
    kept: dict[tuple[Scenario, Departure | None], Scenario] = {}
    for scenario in scenarios:
        departure = scenario.departure
        key = scenario, departure if departure and departure.pattern else None
        if key not in kept or departure:
            kept[key] = scenario
    return tuple(kept.values())
