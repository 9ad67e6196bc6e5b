"""From the grids of a config to scenarios."""

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

from mcvsim.choices import VARIANTS
from mcvsim.components.catalogue import Catalogue
from mcvsim.errors import InputError, check_between, check_choice, check_integer, unknown
from mcvsim.inference.samples import check_shape
from mcvsim.limits import MAX_GROUPS, MAX_SCENARIOS, MAX_VALUES, MAX_VARIABLES
from mcvsim.simulation.scenario import Scenario

Grid: TypeAlias = dict[str, list[Any]]

# What a key is when no grid sets it, in the order of expansion. k follows the entries given per group, or is 2.
DEFAULTS: dict[str, Any] = {
    "distribution": "normal",
    "k": None,
    "d": 3,
    "mean": "diagonal",
    "covariance": "identity",
    "variant": "vn",
    "sizes": 30,
    "scale": 1,
    "mcv": 0.3,
}
_PER_GROUP = ("distribution", "mean", "covariance", "sizes", "mcv", "scale")


def expand(shared: Any, parts: Any, catalogue: Catalogue) -> tuple[Scenario, ...]:
    """The product of each part's lists, with `shared` filling in what the part leaves out."""
    if not isinstance(parts, list | None):
        raise InputError("grids must be a list of grids.")
    common, own = _grid(shared, "grid"), [_grid(part, f"grids[{i}]") for i, part in enumerate(parts or [])] or [{}]
    _check_selection(common, own)
    grids = [{key: _entries(key, common, part) for key in DEFAULTS} for part in own]
    count = sum(math.prod(map(len, grid.values())) for grid in grids)
    if count > MAX_SCENARIOS:
        raise InputError(f"The grid has {count:,} scenarios; the limit is {MAX_SCENARIOS:,}. Shorten its lists.")
    if not count:
        raise InputError("The values selected in `grid` occur together in none of the study's grids.")
    choices = (dict(zip(grid, choice, strict=True)) for grid in grids for choice in itertools.product(*grid.values()))
    return tuple(dict.fromkeys(_scenario(choice, catalogue) for choice in choices))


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
            grid[key] = value if isinstance(value, list) else [value]
    return grid


def _check_selection(common: Grid, parts: list[Grid]) -> None:
    """Where every part sets a key, `grid` can only select among their values."""
    for key, values in common.items():
        if all(key in part for part in parts):
            offered = [value for part in parts for value in part[key]]
            for value in values:
                if value not in offered:
                    remedy = f"This study sets {key} in its `grids`, so grid.{key} selects; 'grids=[]' drops them."
                    raise unknown(f"value of grid.{key}", value, dict.fromkeys(map(str, offered)), remedy)


def _entries(key: str, common: Grid, part: Grid) -> list[Any]:
    if key in part:
        return [value for value in part[key] if value in common.get(key, part[key])]
    return common.get(key, [DEFAULTS[key]])


def _scenario(choice: dict[str, Any], catalogue: Catalogue) -> Scenario:
    source, levels = _levels(choice)
    k = math.prod(levels)

    def per_group(key: str, convert: Callable[[Any], Any]) -> tuple[Any, ...]:
        entry = choice[key]
        if isinstance(entry, list) and len(entry) != k:
            raise InputError(
                f"grid.{key} has the entry {entry} for {len(entry)} groups, but grid.{source} gives {k} groups. "
                "An entry is one value for all groups, or one for each."
            )
        return tuple(map(convert, entry)) if isinstance(entry, list) else (convert(entry),) * k

    d = check_integer("grid.d", choice["d"], 1, MAX_VARIABLES)
    sizes = per_group("sizes", lambda n: check_integer("grid.sizes", n, 2, MAX_VALUES))
    check_shape(k, sum(sizes), d)
    return Scenario(
        per_group("distribution", lambda name: catalogue.get("distribution", name)),
        per_group("mean", lambda name: catalogue.get("mean", name)),
        per_group("covariance", lambda name: catalogue.get("covariance", name)),
        check_choice("grid.variant", choice["variant"], VARIANTS),
        levels,
        d,
        sizes,
        per_group("mcv", lambda value: check_mcv("grid.mcv", value)),
        per_group("scale", lambda value: check_between("grid.scale", value, 0, 1e30)),
    )


def check_mcv(what: str, value: Any) -> float:
    return check_between(what, value, 1e-12, 1e9)


def _levels(choice: dict[str, Any]) -> tuple[str, tuple[int, ...]]:
    """The key that sets the number of groups, and that number or the numbers of levels of crossed factors."""
    source, k = "k", choice["k"]
    if k is None:
        source, k = next(((key, len(choice[key])) for key in _PER_GROUP if isinstance(choice[key], list)), ("k", 2))
    counts = k if isinstance(k, list) and k else [k]
    levels = tuple(check_integer("The number of groups or levels (grid.k)", count, 2, MAX_GROUPS) for count in counts)
    check_shape(math.prod(levels), 0, 0)
    return source, levels
