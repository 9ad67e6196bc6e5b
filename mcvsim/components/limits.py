"""Limits on a config's nesting, aliases and interpolations. A few hundred bytes of them can stall any parser."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from mcvsim.errors import InputError

MAX_DEPTH = 30
MAX_REPEATED = 100_000  # values that aliases or interpolations stand for
_REFERENCE = re.compile(r"\$\{(\.*)([\w.\[\]-]+)\}")
_CHARACTERS_IN_A_VALUE = 100
Place = tuple[str, ...]


def check_yaml(text: str, what: object) -> None:
    """Refuse a text that is nested too deeply, or whose aliases repeat too much. It reads no further than that."""
    anchors: dict[str, tuple[int, int]] = {}  # the values in each, and its depth
    opened: list[list[Any]] = [[None, 0, 0]]  # for each open list or mapping: its anchor, values and depth so far
    repeated = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, 1, 1])
            size = depth = 0
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, size, depth = opened.pop()
            anchors[anchor] = size, depth
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _, _ in opened):
                raise InputError(f"In {what}, the alias *{event.anchor} stands inside what it names.")
            size, depth = anchors.get(event.anchor, (1, 0))
            repeated += size
        else:
            size, depth = 1, 0
        if len(opened) - 1 + depth > MAX_DEPTH:
            raise nested_too_deeply(what)
        if repeated > MAX_REPEATED:
            raise InputError(f"The aliases in {what} stand for more than {MAX_REPEATED:,} values, which is the limit.")
        opened[-1][1] += size
        opened[-1][2] = max(opened[-1][2], depth + 1)


def nested_too_deeply(what: object) -> InputError:
    return InputError(f"Lists or keys in {what} are nested more than {MAX_DEPTH} deep, which is the limit.")


def check_interpolations(config: Any, what: object) -> None:
    """Refuse a config, not yet resolved, whose interpolations repeat too much."""
    values = dict(_with_places(config, ()))
    sizes: dict[Place, int] = {}

    def size_of(place: Place) -> int:
        if place not in sizes:
            sizes[place] = 0  # OmegaConf reports a circle itself
            value = values.get(place)
            own = 1 + len(value) // _CHARACTERS_IN_A_VALUE if isinstance(value, str) else 1
            sizes[place] = own + sum(map(size_of, _parts(value, place)))
        return sizes[place]

    referred = (target for place, value in values.items() if isinstance(value, str) for target in _parts(value, place))
    if sum(map(size_of, referred)) > MAX_REPEATED:
        raise InputError(
            f"The interpolations in {what} stand for more than {MAX_REPEATED:,} values, which is the limit."
        )


def _with_places(value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    yield place, value
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _with_places(inner, (*place, str(key)))


def _parts(value: Any, place: Place) -> list[Place]:
    """Return the places of all that a value holds or refers to."""
    if isinstance(value, dict | list):
        return [(*place, str(key)) for key in (value if isinstance(value, dict) else range(len(value)))]
    references = _REFERENCE.findall(value) if isinstance(value, str) else []
    return [(*(place[: -len(dots)] if dots else ()), *re.findall(r"[\w-]+", path)) for dots, path in references]
