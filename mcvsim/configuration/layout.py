"""The keys `layout`, `tables` and `figures`: how a study's tables and figures are arranged and labelled."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from mcvsim.components.catalogue import KINDS
from mcvsim.errors import InputError, as_list, check_between, check_choice, check_integer, check_keys, check_switch
from mcvsim.reporting.cells.columns import CELL_KEYS, DERIVED_AXES, PAIRING_KEYS, PATTERN_KEYS, RUN_KEYS, SUBJECT_KEYS
from mcvsim.reporting.cells.labels import check_math, with_formulas_marked
from mcvsim.reporting.measures.catalogue import measure_names
from mcvsim.storage.files import file_stem

_OF_A_FIGURE = ("measure", "x", "panels", "where", "alpha", "proportions", "labels", "caption")
_OF_A_TABLE = ("rows", "columns", "measures", "digits", "mcse", "notes", "label", *_OF_A_FIGURE[1:])
_NOT_ON_AN_AXIS = ("method", "parameter", "kind", "measure")
_MOST_DIGITS = 12
_WITH_BRACKETS = re.compile(r"\s*(\w+)\s*(?:\(\s*(\w+)\s*\))?\s*")


def parse_layout(config: Mapping[str, Any], axes: Sequence[str]) -> dict[str, Any]:
    """Return the layout, with the further `tables` and `figures` under those keys. They inherit its labels."""
    keys = [*CELL_KEYS, *PAIRING_KEYS, *SUBJECT_KEYS, *PATTERN_KEYS, *axes, *RUN_KEYS]
    keys = list(dict.fromkeys([*keys, "estimator", "estimand", "group", "measure", "job"]))
    layout = _Reader("layout", keys).read(config["layout"], _OF_A_TABLE)
    for part, allowed in (("tables", _OF_A_TABLE), ("figures", _OF_A_FIGURE)):
        given = config.get(part) or {}
        if not isinstance(given, dict):
            raise InputError(f"{part} must map names to layouts, as {part}.main.{allowed[0]}=...")
        if len({file_stem(str(name)).casefold() for name in given}) < len(given):
            raise InputError(f"Two of the {part} would have the same file name. Rename one.")
        for name, spec in given.items():
            own = _Reader(f"{part}.{name}", keys).read(spec, allowed)
            labels = {key: layout["labels"].get(key, {}) | texts for key, texts in own["labels"].items()}
            layout.setdefault(part, {})[str(name)] = own | {"labels": layout["labels"] | labels}
    return layout


class _Reader:
    """Checks one layout. `place` names it in errors, and `keys` are those by which cells can be arranged."""

    def __init__(self, place: str, keys: list[str]) -> None:
        self._place = place
        self._keys = keys

    def read(self, given: Any, allowed: Sequence[str]) -> dict[str, Any]:
        if not isinstance(given, dict | None):
            raise InputError(f"{self._place} must map {', '.join(allowed)} to their values.")
        check_keys(given or {}, allowed, f"key of {self._place}")
        layout = {
            key: self._value(key, value)
            for key, value in (given or {}).items()
            if value not in (None, "", {}, []) or (key, value) == ("panels", [])
        }
        placed = [*layout.get("rows", []), *layout.get("columns", [])]
        if len(set(placed)) < len(placed):
            raise InputError(f"{self._place}.rows and {self._place}.columns may name each key only once.")
        return {"labels": {}} | layout

    def _value(self, key: str, value: Any) -> Any:
        what = f"{self._place}.{key}"
        values = value if isinstance(value, list) else [value]
        if key in ("rows", "columns", "panels"):
            return [self._key(entry) for entry in values]
        if key in ("mcse", "notes", "proportions"):
            return check_switch(what, value)
        if key == "x":
            return self._key(value, what, [k for k in (*self._keys, *DERIVED_AXES) if k not in _NOT_ON_AN_AXIS])
        if key == "alpha":
            return list(dict.fromkeys(check_between(what, level, 0, 1) for level in values))
        if key == "measure":
            return check_choice("measure", value, measure_names())
        if key == "measures":
            return self._measures(values)
        if key == "label" and not re.fullmatch(r"[\w:.\-]*", str(value), re.ASCII):
            raise InputError(f"{what} is a LaTeX label, such as tab:sizes, of letters, digits and : . - _ only.")
        if key == "caption":
            return _label(value if isinstance(value, dict) else with_formulas_marked(str(value)))
        readers = {"digits": self._digits, "where": self._where, "labels": self._labels}
        return readers[key](value) if key in readers else value

    def _key(self, given: Any, what: str = "key in layout", keys: Sequence[str] = ()) -> str:
        """Return a key of the cells, or a component's setting, which a sweep may vary."""
        is_a_setting = isinstance(given, str) and given.count(".") == 2 and given.split(".")[0] in KINDS
        return str(given if is_a_setting else check_choice(what, given, keys or self._keys))

    def _measures(self, entries: list[Any]) -> list[list[str]]:
        """Return each entry's measure, followed by the one in brackets if it has one."""
        measures = []
        for entry in entries:
            matched = _WITH_BRACKETS.fullmatch(str(entry))
            names = [name for name in matched.groups() if name] if matched else [entry]
            measures.append([check_choice("measure", name, measure_names()) for name in names])
        if len({tuple(names) for names in measures}) < len(measures):
            raise InputError(f"{self._place}.measures may name each measure only once.")
        return measures

    def _digits(self, given: Any) -> dict[str, int]:
        """Return the decimals by measure. One number stands for all."""
        by_measure = given if isinstance(given, dict) else dict.fromkeys(measure_names(), given)
        return {
            check_choice("measure", name, measure_names()): check_integer(f"{self._place}.digits", n, 0, _MOST_DIGITS)
            for name, n in by_measure.items()
        }

    def _where(self, given: Any) -> dict[str, list[str]]:
        """Return for each key the values to keep, with those for each group as the CSV files write them."""
        if not isinstance(given, dict):
            raise InputError(f"{self._place}.where must map keys to the values to keep, as {{sizes: [15, 30]}}.")
        keys = [key for key in self._keys if key != "measure" or self._keys.index(key) < self._keys.index("alpha")]
        return {
            self._key(key, keys=keys): [_as_text(value) for value in as_list(values, f"{self._place}.where.{key}")]
            for key, values in given.items()
        }

    def _labels(self, given: Any) -> dict[str, dict[str, Any]]:
        if not isinstance(given, dict) or not all(isinstance(texts, dict) for texts in given.values()):
            raise InputError(
                f"{self._place}.labels must map a key to its values' labels, as {{distribution: {{t5: heavy}}}}."
            )
        return {
            self._key(key, keys=[*self._keys, "key"]): {str(value): _label(label) for value, label in texts.items()}
            for key, texts in given.items()
        }


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_as_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _label(given: Any) -> str | dict[str, Any]:
    """Return plain text, or {math: ...}: a formula, or text with formulas between dollar signs."""
    if not isinstance(given, dict):
        return str(given)
    if set(given) != {"math"}:
        raise InputError(f"A label is text, or a formula marked as {{math: T_n}}; not {given}.")
    return {"math": check_math(str(given["math"]))}
