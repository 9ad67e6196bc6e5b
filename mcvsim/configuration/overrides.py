"""Spares users some rules of Hydra's grammar: quoting paths, the + before a new key, and where range() may stand."""

import re
from itertools import accumulate

from mcvsim.components.catalogue import KINDS
from mcvsim.components.limits import MAX_DEPTH, nested_too_deeply
from mcvsim.configuration.ranges import with_ranges
from mcvsim.errors import InputError

_OPEN_KEYS = (
    *KINDS,
    "axes",
    "backend.cluster",
    "contrasts",
    "patterns",
    "tables",
    "figures",
    "layout.labels",
    "layout.digits",
    "layout.where",
)
_PATH_KEYS = ("output", "parkinsons", "pilot.file")
_NESTING = dict.fromkeys("[{(", 1) | dict.fromkeys("]})", -1)
_RANGE = r"""(?<!['"\w])range\([^()]*\)"""


def quoted(text: str) -> str:
    """Return a value for Hydra's override grammar, in which backslashes count only before a quote."""
    return "'" + re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text) + "'"


def prepare_override(override: str, multirun: bool = False) -> str:
    key, equals, value = override.partition("=")
    if not equals:
        return override
    if key in _PATH_KEYS and not re.match(r"""['"]|null$|.*\$\{""", value):
        return f"{key}={quoted(value)}"
    if key in KINDS and not value.startswith("{"):
        choose = f"{key}s" if key in ("method", "estimator") else f"grid.{key}"
        raise InputError(f"There is no key {key!r} to choose with. Write '{choose}=[{value.strip('[]')}]'.")
    if re.fullmatch(rf"grid\.({'|'.join(KINDS)})\..+\..+", key):
        key = f"axes.{key.removeprefix('grid.')}"
    if max(accumulate(_NESTING.get(character, 0) for character in value), default=0) > MAX_DEPTH:
        raise nested_too_deeply(f"the override of {key}")
    if multirun and not re.search(r"[\[{]", value):
        # Hydra's own range of floats can include its stop, and one that it sorts has other values.
        value = re.sub(_RANGE, lambda call: f"choice({','.join(map(str, with_ranges([call[0]])))})", value)
    elif key.lstrip("+").startswith(("grid", "axes", "null_mcv")):
        value = re.sub(_RANGE, lambda call: quoted(call[0]), value)
    if not value.isascii() and "'" not in value and '"' not in value:  # Hydra wants other alphabets in quotes
        value = re.sub(r"[^\[\]{},:]+", lambda word: word[0] if word[0].isascii() else quoted(word[0].strip()), value)
    is_open = any(key == name or key.startswith(f"{name}.") for name in _OPEN_KEYS)
    return f"{'++' if is_open else ''}{key}={value}"
