"""Settings of components as axes of a study: each combination of their values is the study once more."""

import copy
import itertools
from collections.abc import Iterator, Mapping
from typing import Any

from mcvsim.components.catalogue import KINDS
from mcvsim.configuration.ranges import with_ranges
from mcvsim.errors import InputError
from mcvsim.reporting.cells.columns import PATTERN_KEYS, RESERVED
from mcvsim.reporting.measures.catalogue import MEASURES
from mcvsim.storage.manifest import Axis

_EXAMPLE = "as in axes.distribution.t5.df=[3,5,10]"


def along_axes(config: Mapping[str, Any]) -> Iterator[tuple[dict[str, Any], tuple[Axis, ...]]]:
    """Yield for each combination the config with these settings, and the values that it stands for."""
    grid = dict(config["grid"]) if isinstance(config["grid"], dict) else config["grid"]
    in_grid = {key: grid.pop(key) for key in list(grid) if "." in str(key)} if isinstance(grid, dict) else {}
    axes = dict(_flattened(config.get("axes") or {}, ())) | dict(_flattened(in_grid, ()))
    parts = config["grids"] if isinstance(config["grids"], list) else []
    has_patterns = any(isinstance(part, dict) and part.get("pattern") is not None for part in (grid, *parts))
    columns = _column_names(list(axes), PATTERN_KEYS if has_patterns else ())
    for values in itertools.product(*axes.values()):
        settings = {
            **config,
            "grid": grid,
            "axes": {},
            **{kind: copy.deepcopy(config.get(kind) or {}) for kind, _, _ in axes},
        }
        for (kind, name, key), value in zip(axes, values, strict=True):
            settings[kind].setdefault(name, {})[key] = value
        yield (
            settings,
            tuple(Axis(column, *path, value) for column, path, value in zip(columns, axes, values, strict=True)),
        )


def _flattened(given: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, str, str], list[Any]]]:
    if isinstance(given, dict) and len(path) < 3:
        for key, inner in given.items():
            yield from _flattened(inner, (*path, *str(key).split(".")))
        return
    if len(path) != 3 or path[0] not in KINDS:
        raise InputError(f"An axis is named KIND.NAME.KEY, {_EXAMPLE}, where KIND is one of {', '.join(KINDS)}.")
    values = with_ranges(given if isinstance(given, list) else [given])
    if not values or any(isinstance(value, list | dict | None) for value in values):
        raise InputError(f"The axis {'.'.join(path)} needs a list of numbers or names, {_EXAMPLE}.")
    yield path, list(dict.fromkeys(values))


def _column_names(paths: list[tuple[str, str, str]], of_the_grid: tuple[str, ...]) -> list[str]:
    """Return the axes' column names: the key alone, unless another column has that name."""
    keys = [key for _, _, key in paths]
    taken = {
        *RESERVED,
        *of_the_grid,
        *(column for measure in MEASURES.values() for column in (measure.name, measure.error)),
    }
    return [f"{name}.{key}" if key in taken or keys.count(key) > 1 else key for _, name, key in paths]
