"""The `pilot` key: populations made from the groups of a data file."""

import json
import shlex
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mcvsim.components.code import PreparedCode
from mcvsim.components.component import Component
from mcvsim.data.findings import speaking, texts
from mcvsim.data.selection import PILOT_KEYS, Selection
from mcvsim.dialects import Dialect, as_flag
from mcvsim.digests import digest, digest_of_file
from mcvsim.errors import InputError, check_keys
from mcvsim.formulas import moments, sample_mcv
from mcvsim.generators.designs import Literal
from mcvsim.generators.distributions import Resampled, ResampledOccasion
from mcvsim.inference.estimation.estimates import raise_first
from mcvsim.inference.estimation.normal_theory import intraclass_correlation
from mcvsim.inference.estimation.subject_jackknife import spread_rows, subject_means
from mcvsim.inference.samples import Samples, check_shape
from mcvsim.inference.testing.specification import sample_estimates
from mcvsim.text import listing

_ABOUT_SUBJECTS = (
    " The sizes count subjects. Each is simulated from the pilot's rows and its "
    "share of variance between subjects, with"
    " the pilot's median number of rows unless another is given."
)
_SMALL = 200  # rows of a group; beyond this, few shapes of real data hide their tails


@dataclass(frozen=True)
class Pilot:
    """`entries` are those of a grid. `description` names the groups and the factors for the report."""

    entries: dict[str, Any]
    description: str
    doubts: tuple[str, ...]


def read_pilot(given: Any, allows_one_group: bool = False) -> Pilot | None:
    if not isinstance(given, dict | None):
        raise InputError("pilot holds the keys file, response and factor, as pilot.file=data.csv.")
    keys = {key: value for key, value in (given or {}).items() if value is not None}
    check_keys(keys, ("file", *PILOT_KEYS), "key of pilot")
    if not keys:
        return None
    if "file" not in keys:
        raise InputError("The pilot data need pilot.file, the path of their file.")
    try:
        with speaking(_as_key) as dialect:
            return _pilot(
                Path(str(keys.pop("file"))).expanduser(), keys | {"allows_one_group": allows_one_group}, dialect
            )
    except InputError as error:
        raise InputError(f"Pilot data: {error}") from None


def _as_key(name: str, value: Any) -> str:
    if name not in PILOT_KEYS:
        return f"{as_flag(name, value)} (in `mcvsim test`)"
    if value is ...:
        return f"pilot.{name}"
    return shlex.quote(f"pilot.{name}={json.dumps(value, ensure_ascii=False, separators=(',', ':'))}")


def _pilot(path: Path, keys: dict[str, Any], dialect: Dialect) -> Pilot:
    from mcvsim.data.groups.grouping import group_rows
    from mcvsim.data.layouts.long_and_wide import observations_of, spelt_out
    from mcvsim.data.loading import sheets_of_file

    sheets = sheets_of_file(path, selection := Selection(**keys))
    selection = spelt_out(selection, sheets)
    data = group_rows(observations_of(sheets, selection), selection, hints=False)
    check_shape(0, *data.values.shape)
    samples = Samples(data.values[None], data.sizes, data.names, data.layout)
    samples.require_subjects()
    raise_first(sample_estimates(samples, "vn").failures(samples))
    rows = spread_rows(samples) if data.layout.spread == "within" else samples
    factors = data.crossing.factors_in_order
    pairs = zip(rows.groups(), samples.groups(), strict=True)
    groups = [
        x[0] * (original.mean() / x.mean() if data.layout.spread == "within" else 1) for x, original in pairs
    ]  # at their own scale
    design = astuple(data.layout) if samples.layout.has_subjects else ()
    content = digest([digest_of_file(path), samples.sizes, samples.values.tolist(), Resampled.version, *design])
    law = ResampledOccasion if data.within and not data.layout.spread else Resampled

    def components(kind: str, prepared: list[Any]) -> list[Component]:
        return [Component(kind, "pilot", {}, PreparedCode(code, content)) for code in prepared]

    entries = {
        "distribution": components("distribution", [law(x) for x in groups]),
        "mean": components("mean", [Literal(moments(x)[0]) for x in groups]),
        "covariance": components("covariance", [Literal(moments(x)[1]) for x in groups]),
        "k": [len(levels) for levels in data.crossing.branches],
        "sizes": list(samples.units),
        **_design_of_subjects(samples, len(data.within), groups),
    }
    letters = [f"{chr(65 + i)} is {name}" for i, name in enumerate(factors)] if len(factors) > 1 else []
    description = (
        f"The pilot data are {listing(data.observations.responses)} in {path.name}, in the groups "
        f"{listing([f'{name} (n = {n})' for name, n in zip(samples.names, samples.units, strict=True)], 12)}"
        f"{''.join(f'; {text}' for text in letters)}.{_ABOUT_SUBJECTS if data.layout.spread else ''}"
    )
    if data.within:
        description += f" The same subjects are at every level of {listing(data.within)}."
    doubts = [f"Pilot data: {text}" for text in texts(data.findings, "warning", dialect)]
    if min(samples.units) < _SMALL:
        doubts.append(
            f"The pilot has only {min(samples.units)} {'subjects' if data.layout.spread else 'rows'} in a group. A "
            "small pilot understates the tails, so real "
            "data may give less power and more false rejections than are simulated."
        )
    return Pilot(entries, " ".join([description, *texts(data.findings, "note", dialect)]), tuple(doubts))


def _design_of_subjects(samples: Samples, within: int, groups: list[np.ndarray]) -> dict[str, Any]:
    """Return the keys of a grid that say how the rows belong together."""
    design: dict[str, Any] = {}
    if samples.layout.spread:
        # The CV within subjects bounds the share. This leaves room to plan for three times the pilot's.
        most = [1 / (1 + sample_mcv(x, "vv") ** 2 * 9) if samples.layout.spread == "within" else 1 for x in groups]
        shares = np.minimum(intraclass_correlation(samples)[0], 0.99 * np.array(most)).round(3).tolist()
        rows = [int(np.median(counts)) for counts in samples.layout.rows_of_subjects]
        design |= {"spread": samples.layout.spread, "rows": rows, "icc": shares}
    if within:
        means = np.split(
            (subject_means(samples) if samples.layout.spread else samples.values)[0], np.cumsum(samples.units)[:-1]
        )
        neighbours = [(means[g - 1], means[g]) for g in range(len(means)) if g % samples.layout.conditions]
        correlation = np.mean([np.corrcoef(x[:, 0], y[:, 0])[0, 1] for x, y in neighbours])
        design |= {"correlation": round(float(np.nan_to_num(correlation).clip(-0.99, 0.99)), 2), "within": within}
    return design
