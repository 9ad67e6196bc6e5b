"""Features in rows, as in proteomics: each row is a response, and each column a sample of some group."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.data.findings import Refusal, note, option
from mcvsim.data.names import Header, is_pattern, tidy
from mcvsim.data.observations import Observations
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import is_blank
from mcvsim.text import listing

_NUMBERED = re.compile(r"(.*?[^\W_]\)?)[\s_.#-]*(?:(?<=[\s_.-])(?:r|rep|replicate)[\s_.]?)?(?<!\d)\d+", re.IGNORECASE)


def sample_groups(selection: Selection, names: Sequence[Any]) -> dict[Any, str]:
    """The group of each sample's column: the pattern that names it, or else its heading less the last number."""
    header, found = Header(names), dict[Any, str]()
    for given in selection.groups or ["*"]:
        columns = header.expanded([given], selection.row_keys)
        if stem := is_pattern(given) and " ".join(str(given).replace("*", " ").split()).strip(" _.-"):
            found |= dict.fromkeys(columns, stem)
        else:
            stems = {name: numbered[1] if (numbered := _NUMBERED.fullmatch(tidy(name))) else "" for name in columns}
            counts = Counter(stems.values())
            found |= {name: stem for name, stem in stems.items() if selection.groups or (stem and counts[stem] > 1)}
    if not found or not all(found.values()):
        raise Refusal(
            "The samples' columns must be named by group and number, as a_1, a_2, b_1. Otherwise give ",
            *(option("groups"), " one pattern for each group, such as '*control*'."),
        )
    return found


def transposed(found: Observations, labels: pd.Series, selection: Selection) -> Observations:
    """Rows without any number, such as those of a second header, are no features."""
    used, groups = ~np.isnan(found.values).all(axis=1), list(selection.sample_groups.values())
    names = pd.Series(["" if is_blank(label) else tidy(label) for label in labels[used]], found.rows[used])
    is_vague = names.duplicated(keep=False) | (names == "")
    names[is_vague] = [f"{name} (row {row})".strip() for row, name in names[is_vague].items()]
    members = {
        group: [name for name, own in zip(found.responses, groups, strict=True) if own == group] for group in groups
    }
    said = "; ".join(f"{group} has {listing(columns, 4)}" for group, columns in members.items())
    unused = listing([repr(tidy(name)) for name in found.others if tidy(name)])
    findings = [*found.findings, note("samples", f"The group {said}.{f' Not used: {unused}.' if unused else ''}")]
    if not used.all():
        findings.append(note("empty", f"Skipped {np.count_nonzero(~used):,} of the rows, which hold no number."))
    return replace(
        found,
        values=found.values[used].T,
        responses=names.tolist(),
        units=[found.units[0]] * len(names),
        factors={"group": pd.Categorical(groups, list(members))},
        rows=pd.Index([f"in column {name}" for name in found.responses]),
        others=pd.DataFrame(index=range(len(groups))),
        findings=findings,
        samples=found.responses,
    )
