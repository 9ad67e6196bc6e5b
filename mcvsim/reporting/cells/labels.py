"""The keys of a cell as a reader sees them: with the study's labels, and one number for equal groups."""

import re
from itertools import accumulate
from typing import Any

from mcvsim.errors import InputError
from mcvsim.reporting.cells.columns import MEASURE
from mcvsim.text import as_math

NOT_APPLICABLE = "–"
_FORMULA = re.compile(r"(?<![\w$])\$(?![\s$])([^$]*[^\s$\\])\$(?!\d)")


def study_title(name: str) -> str:
    """Return a study's name as a heading has it: "table1" is "Table 1", and the unnamed one is just "Study"."""
    name = re.sub(r"^table(\d+)$", r"Table \1", name)
    return re.sub(r"^custom(?!\S)", "Study", name)


def check_math(tex: str) -> str:
    """Return a formula, or a text with formulas between dollar signs, if they are whole."""
    parts = tex.split("$")
    if len(parts) % 2 == 0 or not all(map(_is_whole, parts[1::2] or parts)):
        raise InputError(f"The formula {tex!r} has an unpaired brace or dollar sign, or a % or # without a backslash.")
    return tex


def _is_whole(formula: str) -> bool:
    depths = list(accumulate(1 if brace == "{" else -1 for brace in re.findall(r"[{}]", re.sub(r"\\.", "", formula))))
    return min(depths, default=0) >= 0 and depths[-1:] in ([], [0]) and not re.search(r"(?<!\\)[%#]", formula)


def with_formulas_marked(caption: str) -> str:
    """Mark what stands between dollar signs as a formula. By Pandoc's rule, "$5 to $10" has none."""
    return _FORMULA.sub(lambda found: as_math(found[1]) if _is_whole(found[1]) else found[0], caption)


def named_keys(layout: dict[str, Any]) -> list[str]:
    """Return the keys by which a layout arranges or selects cells."""
    keys = [key for part in ("rows", "columns", "panels", "where") for key in layout.get(part, ())]
    return list(dict.fromkeys([*keys, *([layout["x"]] if "x" in layout else [])]))


def marked_up(label: Any) -> str:
    """Return a label with its formulas marked.

    A label is a formula if it is given as {math: ...}, or is one formula between dollar signs.
    """
    if not isinstance(label, dict):
        whole = re.fullmatch(r"\$([^$%#]+)\$", str(label))
        return as_math(whole[1]) if whole and whole[1].count("{") == whole[1].count("}") else str(label)
    parts = label["math"].split("$")
    return as_math(parts[0]) if len(parts) == 1 else "".join(as_math(p) if i % 2 else p for i, p in enumerate(parts))


def label_of(layout: dict[str, Any], key: str, value: object) -> str:
    if value is None or value != value:
        return NOT_APPLICABLE
    labels = layout.get("labels", {})
    given = labels.get(key) or labels.get({"method": "estimator", "estimator": "method"}.get(key), {})
    text = f"{value:g}" if isinstance(value, float) else str(value)
    for spelling in (text, str(value)):
        if spelling in given:
            return marked_up(given[spelling])
    parts = text.split()
    if key in ("sizes", "mcv", "scale"):
        parts = [marked_up(given.get(part, part)) for part in parts]
        return parts[0] if len(set(parts)) == 1 else f"({', '.join(parts)})"
    if key in ("distribution", "mean", "covariance") and set(parts) & set(given):
        return ", ".join(marked_up(given.get(part, part)) for part in parts)
    return text


def heading_of(layout: dict[str, Any], key: str) -> str:
    """Return the name of a key itself."""
    return label_of(layout, "key", "measure" if key == MEASURE else key)
