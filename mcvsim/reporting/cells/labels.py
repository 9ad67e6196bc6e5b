"""The keys of a cell as a reader sees them: with the study's labels, and one number for equal groups."""

import re
from typing import Any

from mcvsim.errors import InputError
from mcvsim.reporting.cells.columns import MEASURE
from mcvsim.text import as_math

NOT_APPLICABLE = "–"


def study_title(name: str) -> str:
    """Return a study's name as a heading has it: "table1" is "Table 1"."""
    return re.sub(r"^table(\d+)$", r"Table \1", name)


def check_math(tex: str) -> str:
    depth = 0
    for brace in re.findall(r"[{}]", re.sub(r"\\.", "", tex)):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            break
    if depth or tex.count("$") % 2 or re.search(r"(?<!\\)[%#]", tex):
        raise InputError(f"The formula {tex!r} has an unpaired brace or dollar sign, or a % or # without a backslash.")
    return tex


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
    given = layout.get("labels", {}).get(key, {})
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
