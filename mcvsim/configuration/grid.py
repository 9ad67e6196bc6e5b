"""From the grids of a config to scenarios."""

import itertools
import math
import re
from collections.abc import Callable
from typing import Any, TypeAlias

from mcvsim.choices import MAX_GROUPS, MAX_SCENARIOS, MAX_VALUES, MAX_VARIABLES, SPREADS, VARIANTS
from mcvsim.components.catalogue import Catalogue
from mcvsim.components.component import Component
from mcvsim.configuration.literals import dimension_of, with_literals
from mcvsim.configuration.patterns import departed, distinct, patterns_of
from mcvsim.configuration.ranges import with_ranges
from mcvsim.dialects import grid_key
from mcvsim.errors import InputError, check_between, check_choice, check_integer, unknown
from mcvsim.inference.samples import check_shape
from mcvsim.simulation.scenarios.populations import literal_mcv
from mcvsim.simulation.scenarios.scenario import Scenario, Subjects

Grid: TypeAlias = dict[str, list[Any]]

# What a key is when no grid sets it, in the order of expansion. None follows from other keys, or is as noted.
DEFAULTS: dict[str, Any] = {
    "distribution": "normal",
    "k": None,  # the number of entries given per group, or 2
    "d": None,  # that of a literal mean or covariance, or 3
    "mean": "diagonal",
    "covariance": "identity",
    "variant": "vn",
    "sizes": 30,
    "scale": 1,
    "correlation": None,  # independent groups
    "within": None,  # all factors, if there is a correlation
    "spread": None,  # one row for each subject
    "rows": None,
    "icc": None,
    "mcv": None,  # that of a literal mean, or 0.3
    "pattern": None,  # the MCVs are as given
    "effect": None,
}
_USUAL: dict[str, Any] = {"k": 2, "d": 3, "mcv": 0.3, "rows": 2, "icc": 0.5}
_PER_GROUP = ("distribution", "mean", "covariance", "sizes", "mcv", "scale", "rows", "icc", "pattern")


def expand(
    shared: Any, parts: Any, catalogue: Catalogue, pilot: dict[str, Any] | None = None, patterns: Any = None
) -> tuple[Scenario, ...]:
    """Return the product of each part's lists, with `shared` filling in what the part leaves out.

    `pilot` holds the entries that pilot data give.
    """
    if not isinstance(parts, list | None):
        raise InputError("grids must be a list of grids.")
    common = _grid(shared, "grid")
    part_grids = [_grid(part, f"grids[{i}]") for i, part in enumerate(parts or [])] or [{}]
    _check_selection(common, part_grids)
    for key in ("k", "d", "mean", "covariance", "correlation", "within", "spread") if pilot else ():
        if any(key in grid for grid in (common, *part_grids)):
            raise InputError(f"The pilot data decide the groups and their variables, so leave out {grid_key(key)}.")
    defaults = DEFAULTS | (pilot or {})
    literals: dict[str, Component] = {}
    grids = [{key: _entries(key, common, part, defaults[key]) for key in DEFAULTS} for part in part_grids]
    count = sum(math.prod(map(len, grid.values())) for grid in grids)
    if count > MAX_SCENARIOS:
        raise InputError(f"The grid has {count:,} scenarios; the limit is {MAX_SCENARIOS:,}. Shorten its lists.")
    if not count:
        raise InputError("The values selected in `grid` occur together in none of the study's grids.")
    for grid in grids:
        grid["pattern"] = patterns_of(grid["pattern"], grid["effect"], patterns)
        grid |= {
            kind: [with_literals(kind, entry, literals) for entry in grid[kind]] for kind in ("mean", "covariance")
        }
        if pilot:
            grid["distribution"] = [pilot["distribution"] if name == "pilot" else name for name in grid["distribution"]]
    choices = (dict(zip(grid, choice, strict=True)) for grid in grids for choice in itertools.product(*grid.values()))
    return distinct([_scenario(choice, catalogue) for choice in choices])


def leaves_d_open(shared: Any, parts: Any, scenarios: tuple[Scenario, ...]) -> bool:
    """Say whether the usual number of variables stood in, since neither a grid nor a literal gave one."""
    grids = [(shared or {}, part or {}) for part in parts or [{}]]
    is_unset = any(common.get("d") is None and part.get("d") is None for common, part in grids)
    return is_unset and any(s.d == _USUAL["d"] and not dimension_of([*s.mean, *s.covariance]) for s in scenarios)


def _grid(given: Any, where: str) -> Grid:
    if not isinstance(given, dict | None):
        raise InputError(f"{where} must map keys to lists, as in 'grid.d=[2,5]'.")
    grid = {}
    for key, value in (given or {}).items():
        if key not in DEFAULTS:
            raise unknown(f"key of {where}", key, DEFAULTS)
        if value == []:
            raise InputError(f"{where}.{key} is empty. Give it at least one value.")
        if value is not None:
            grid[key] = with_ranges(value if isinstance(value, list) else [value])
    return grid


def _check_selection(common: Grid, parts: list[Grid]) -> None:
    """Refuse a value under `grid` that no part has.

    Where every part sets a key, `grid` can only select among their values.
    """
    for key, values in common.items():
        if all(key in part for part in parts):
            offered = [value for part in parts for value in part[key]]
            for value in values:
                if value not in offered:
                    remedy = f"This study sets {key} in its `grids`, so grid.{key} selects; 'grids=[]' drops them."
                    raise unknown(f"value of grid.{key}", value, dict.fromkeys(map(str, offered)), remedy)


def _entries(key: str, common: Grid, part: Grid, default: Any) -> list[Any]:
    if key in part:
        return [value for value in part[key] if value in common.get(key, part[key])]
    return common.get(key, [default])


def _scenario(choice: dict[str, Any], catalogue: Catalogue) -> Scenario:
    source, levels = _levels(choice)
    k = math.prod(levels)

    def per_group(key: str, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
        entry = choice[key]
        if isinstance(entry, list) and len(entry) != k:
            shown = [getattr(part, "name", part) for part in entry]
            raise InputError(
                f"{grid_key(key)} has the entry {shown} for {len(entry)} groups, but {grid_key(source)} gives {k} "
                "groups. An entry is one value for all groups, or one for each."
            )
        return tuple(map(convert, entry)) if isinstance(entry, list) else (convert(entry),) * k

    def components(kind: str) -> tuple[Component, ...]:
        return per_group(kind, lambda name: name if isinstance(name, Component) else catalogue.get(kind, name))

    distributions = components("distribution")
    means = components("mean")
    covariances = components("covariance")
    d = dimension_of([*means, *covariances]) or _USUAL["d"] if choice["d"] is None else choice["d"]
    d = check_integer(grid_key("d"), d, 1, MAX_VARIABLES)
    variant = check_choice(grid_key("variant"), choice["variant"], VARIANTS)
    sizes = per_group("sizes", lambda n: check_integer(grid_key("sizes"), n, 2, MAX_VALUES))
    check_shape(k, sum(sizes), d)
    asked = per_group("mcv", lambda value: None if value in (None, "observed") else check_mcv(grid_key("mcv"), value))
    parts = zip(asked, means, covariances, strict=True)
    mcv = tuple(
        value or literal_mcv(mean, covariance, d, variant) or _USUAL["mcv"] for value, mean, covariance in parts
    )
    departure = None
    if choice["pattern"] is not None:
        mcv, departure = departed(mcv, choice["pattern"].name, per_group("pattern", float), choice["effect"])
        mcv = tuple(check_mcv("An MCV that a pattern and an effect give", value) for value in mcv)
    scale = per_group("scale", lambda value: check_between(grid_key("scale"), value, 0, 1e30))
    pairing = _pairing(choice, levels, sizes)
    if subjects := subjects_of(choice, per_group):
        check_shape(k, sum(n * (low + high) // 2 for n, (low, high) in zip(sizes, subjects.rows, strict=True)), d)
    return Scenario(
        distributions, means, covariances, variant, levels, d, sizes, mcv, scale, *pairing, subjects, departure
    )


def check_mcv(what: str, value: Any) -> float:
    return check_between(what, value, 1e-12, 1e9)


def _pairing(choice: dict[str, Any], levels: tuple[int, ...], sizes: tuple[int, ...]) -> tuple[float | None, int]:
    """Return the correlation between occasions, and how many of the last factors vary within subjects."""
    if choice["correlation"] is None:
        if choice["within"] is not None:
            raise InputError(
                f"{grid_key('within')} needs {grid_key('correlation')}, that between a subject's occasions."
            )
        return None, 0
    correlation = check_between(grid_key("correlation"), choice["correlation"], -1, 1)
    within = check_integer(
        grid_key("within"), len(levels) if choice["within"] is None else choice["within"], 1, len(levels)
    )
    conditions = math.prod(levels[-within:])
    if any(len(set(sizes[first : first + conditions])) > 1 for first in range(0, len(sizes), conditions)):
        raise InputError(
            f"Each run of {conditions} groups holds the same subjects, so {grid_key('sizes')} must be equal within "
            f"it: {sizes}."
        )
    return correlation, within


def _levels(choice: dict[str, Any]) -> tuple[str, tuple[int, ...]]:
    """Return the key that sets the number of groups, and that number or the numbers of levels of crossed factors."""
    source = "k"
    k = choice["k"]
    if k is None:
        lists = ((key, len(choice[key])) for key in _PER_GROUP if isinstance(choice[key], list))
        source, k = next(lists, ("k", _USUAL["k"]))
    counts = k if isinstance(k, list) and k else [k]
    fewest = 1 if len(counts) == 1 else 2  # estimators can do with one group
    what = f"The number of groups or levels ({grid_key('k')})"
    levels = tuple(check_integer(what, n, fewest, MAX_GROUPS) for n in counts)
    check_shape(math.prod(levels), 0, 0)
    return source, levels


def subjects_of(choice: dict[str, Any], per_group: Callable[..., tuple[Any, ...]]) -> Subjects | None:
    if choice["spread"] is None:
        if given := [key for key in ("rows", "icc") if choice[key] is not None]:
            raise InputError(
                f"{grid_key(given[0])} needs {grid_key('spread')}, which says what the MCV is of: within (a subject's "
                "own rows) or total (all rows)."
            )
        return None
    spread = check_choice(grid_key("spread"), choice["spread"], SPREADS)
    rows = per_group("rows", lambda entry: _range(_USUAL["rows"] if entry is None else entry, 1 + (spread == "within")))
    return Subjects(spread, rows, per_group("icc", _share))


def _range(entry: Any, fewest: int) -> tuple[int, int]:
    matched = re.fullmatch(r"(\d+)-(\d+)", entry) if isinstance(entry, str) else None
    low = check_integer(grid_key("rows"), int(matched[1]) if matched else entry, fewest, MAX_VALUES)
    what = f"The end of a range in {grid_key('rows')}"
    return low, check_integer(what, int(matched[2]), low, MAX_VALUES) if matched else low


def _share(entry: Any) -> float:
    if entry is None:
        return _USUAL["icc"]
    return 0.0 if entry == 0 else check_between(grid_key("icc"), entry, 0, 1)
