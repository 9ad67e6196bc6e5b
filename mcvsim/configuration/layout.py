"""The `layout` key: how a study's tables and figures are arranged and labelled."""

import re
from collections.abc import Sequence
from typing import Any

from mcvsim.errors import InputError, as_list, check_choice, check_keys, check_switch
from mcvsim.reporting.cells.columns import CELL_KEYS, DERIVED_AXES, PAIRING_KEYS, SUBJECT_KEYS
from mcvsim.reporting.cells.labels import check_math

_KEYS = ("rows", "columns", "labels", "x", "panels", "mcse", "caption", "label")


def parse_layout(given: Any, axes: Sequence[str]) -> dict[str, Any]:
    if not isinstance(given, dict | None):
        raise InputError(f"layout must map {', '.join(_KEYS)} to their values.")
    check_keys(given or {}, _KEYS, "key of layout")
    layout = {key: value for key, value in (given or {}).items() if value or (key == "panels" and value == [])}
    keys = [*CELL_KEYS, *PAIRING_KEYS, *SUBJECT_KEYS, *axes, "estimator", "group"]
    for part in {"rows", "columns", "panels"} & set(layout):
        layout[part] = as_list(layout[part], f"layout.{part}") if layout[part] else []
        for key in layout[part]:
            check_choice("key in layout", key, keys)
    placed = [*layout.get("rows", []), *layout.get("columns", [])]
    if len(set(placed)) < len(placed):
        raise InputError("layout.rows and layout.columns may name each key only once.")
    if "x" in layout:
        check_choice("layout.x", layout["x"], [key for key in (*keys, *DERIVED_AXES) if key not in CELL_KEYS[-3:]])
    check_switch("layout.mcse", layout.get("mcse", False))
    if not re.fullmatch(r"[\w:.\-]*", str(layout.get("label", "")), re.ASCII):
        raise InputError("layout.label is a LaTeX label, such as tab:sizes, of letters, digits and : . - _ only.")
    if "caption" in layout:
        layout["caption"] = _label(layout["caption"])
    return layout | {"labels": _labels(layout.get("labels", {}), keys)}


def _labels(given: Any, keys: list[str]) -> dict[str, dict[str, Any]]:
    if not isinstance(given, dict) or not all(isinstance(texts, dict) for texts in given.values()):
        raise InputError("layout.labels must map a key to its values' labels, as {distribution: {t5: heavy}}.")
    for key in given:
        check_choice("key in layout", key, [*keys, "key"])
    return {key: {str(value): _label(label) for value, label in texts.items()} for key, texts in given.items()}


def _label(given: Any) -> str | dict[str, str]:
    """Return plain text, or {math: ...}: a formula, or text with formulas between dollar signs."""
    if not isinstance(given, dict):
        return str(given)
    if set(given) != {"math"}:
        raise InputError(f"A label is text, or a formula marked as {{math: T_n}}; not {given}.")
    return {"math": check_math(str(given["math"]))}
