"""The `pilot` key: populations made from the groups of a data file."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mcvsim.components.code import PreparedCode
from mcvsim.components.component import Component
from mcvsim.configuration.checks import check_keys
from mcvsim.digests import digest, digest_of_file
from mcvsim.errors import InputError
from mcvsim.formulas import moments
from mcvsim.generators.designs import Literal
from mcvsim.generators.distributions import Resampled
from mcvsim.inference.estimates import raise_first
from mcvsim.inference.recipes import sample_estimates
from mcvsim.text import listing

READING_KEYS = (
    "response", "factor", "groups", "where", "sheet", "encoding", "delimiter", "decimal", "missing", "fill_down",
    "skip_rows", "keep_rows", "hidden_rows",
)  # fmt: skip
_SMALL = 200  # rows of a group; beyond this, few shapes of real data hide their tails


@dataclass(frozen=True)
class Pilot:
    """`entries` are those of a grid. `description` names the groups and the factors for the report."""

    entries: dict[str, Any]
    description: str
    doubts: tuple[str, ...]


def read_pilot(given: Any) -> Pilot | None:
    if not isinstance(given, dict | None):
        raise InputError("pilot holds the keys file, response and factor, as pilot.file=data.csv.")
    keys = {key: value for key, value in (given or {}).items() if value is not None}
    check_keys(keys, ("file", *READING_KEYS), "key of pilot")
    if not keys:
        return None
    if "file" not in keys:
        raise InputError("The pilot data need pilot.file, the path of their file.")
    try:
        pilot = _pilot(Path(str(keys.pop("file"))).expanduser(), keys)
    except InputError as error:
        raise InputError(f"Pilot data: {_as_keys(str(error))}") from None
    return replace(pilot, doubts=tuple(map(_as_keys, pilot.doubts)))


def _as_keys(message: str) -> str:
    """The reader's messages name the flags of `mcvsim test`."""

    def key(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"pilot.{name}" if name in READING_KEYS else flag[0]

    return re.sub(r"--([a-z-]+)", key, message)


def _pilot(path: Path, keys: dict[str, Any]) -> Pilot:
    from mcvsim.analysis.grouping import group_rows
    from mcvsim.data.layouts import observations_of
    from mcvsim.data.loading import load_file
    from mcvsim.data.selection import Selection

    sheets, selection = load_file(path, Selection(**keys))
    data = group_rows(observations_of(sheets, selection), selection, hints=False)
    samples, groups = data.samples, [x[0] for x in data.samples.groups()]
    raise_first(sample_estimates(samples, "vn").failures(samples))
    content = digest([digest_of_file(path), samples.sizes, samples.values.tolist(), Resampled.version])

    def components(kind: str, prepared: list[Any]) -> list[Component]:
        return [Component(kind, "pilot", {}, PreparedCode(one, content)) for one in prepared]

    entries = {
        "distribution": components("distribution", [Resampled(x) for x in groups]),
        "mean": components("mean", [Literal(moments(x)[0]) for x in groups]),
        "covariance": components("covariance", [Literal(moments(x)[1]) for x in groups]),
        "k": [len(data.levels[factor][0]) for factor in data.factors],
        "sizes": list(samples.sizes),
    }
    factors = [f"{chr(65 + i)} is {name}" for i, name in enumerate(data.factors)] if len(data.factors) > 1 else []
    description = (
        f"The pilot data are {listing(data.responses)} in {path.name}, in the groups "
        f"{listing([f'{name} (n = {n})' for name, n in zip(samples.names, samples.sizes, strict=True)], 12)}"
        f"{''.join(f'; {text}' for text in factors)}."
    )
    doubts = [f"Pilot data: {text}" for text in data.warnings]
    if min(samples.sizes) < _SMALL:
        doubts.append(
            f"The pilot has only {min(samples.sizes)} rows in a group. A small pilot understates the tails, so real "
            "data may give less power and more false rejections than are simulated."
        )
    return Pilot(entries, " ".join([description, *data.notes]), tuple(doubts))
