"""The `pilot` key: populations made from the groups of a data file."""

import json
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mcvsim.components.code import PreparedCode
from mcvsim.components.component import Component
from mcvsim.configuration.checks import check_keys
from mcvsim.data.findings import Dialect, as_flag, speaking, texts
from mcvsim.digests import digest, digest_of_file
from mcvsim.errors import InputError
from mcvsim.formulas import moments
from mcvsim.generators.designs import Literal
from mcvsim.generators.distributions import Resampled
from mcvsim.inference.estimates import raise_first
from mcvsim.inference.recipes import sample_estimates
from mcvsim.inference.samples import Samples, check_shape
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
        with speaking(_as_key) as dialect:
            return _pilot(Path(str(keys.pop("file"))).expanduser(), keys, dialect)
    except InputError as error:
        raise InputError(f"Pilot data: {error}") from None


def _as_key(name: str, value: Any) -> str:
    if name not in READING_KEYS:
        return f"{as_flag(name, value)} (in `mcvsim test`)"
    if value is ...:
        return f"pilot.{name}"
    return shlex.quote(f"pilot.{name}={json.dumps(value, ensure_ascii=False, separators=(',', ':'))}")


def _pilot(path: Path, keys: dict[str, Any], dialect: Dialect) -> Pilot:
    from mcvsim.data.grouping import group_rows
    from mcvsim.data.layouts import observations_of, spelt_out
    from mcvsim.data.loading import sheets_of_file
    from mcvsim.data.selection import Selection

    sheets = sheets_of_file(path, selection := Selection(**keys))
    selection = spelt_out(selection, sheets)
    data = group_rows(observations_of(sheets, selection), selection, hints=False)
    check_shape(0, *data.values.shape)
    samples, factors = Samples(data.values[None], data.sizes, data.names), data.crossing.factors
    groups = [x[0] for x in samples.groups()]
    raise_first(sample_estimates(samples, "vn").failures(samples))
    content = digest([digest_of_file(path), samples.sizes, samples.values.tolist(), Resampled.version])

    def components(kind: str, prepared: list[Any]) -> list[Component]:
        return [Component(kind, "pilot", {}, PreparedCode(one, content)) for one in prepared]

    entries = {
        "distribution": components("distribution", [Resampled(x) for x in groups]),
        "mean": components("mean", [Literal(moments(x)[0]) for x in groups]),
        "covariance": components("covariance", [Literal(moments(x)[1]) for x in groups]),
        "k": [len(levels) for levels in data.crossing.branches],
        "sizes": list(samples.sizes),
    }
    letters = [f"{chr(65 + i)} is {name}" for i, name in enumerate(factors)] if len(factors) > 1 else []
    description = (
        f"The pilot data are {listing(data.observations.responses)} in {path.name}, in the groups "
        f"{listing([f'{name} (n = {n})' for name, n in zip(samples.names, samples.sizes, strict=True)], 12)}"
        f"{''.join(f'; {text}' for text in letters)}."
    )
    doubts = [f"Pilot data: {text}" for text in texts(data.findings, "warning", dialect)]
    if min(samples.sizes) < _SMALL:
        doubts.append(
            f"The pilot has only {min(samples.sizes)} rows in a group. A small pilot understates the tails, so real "
            "data may give less power and more false rejections than are simulated."
        )
    return Pilot(entries, " ".join([description, *texts(data.findings, "note", dialect)]), tuple(doubts))
