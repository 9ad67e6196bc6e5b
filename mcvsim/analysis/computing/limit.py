"""Whether a CV is below a limit. It is shown to be only if its whole interval is."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mcvsim.render.numbers import per_cent

SHOWN = "shown"
NOT_SHOWN = "not shown"
ABOVE = "shown to be above"


def limits_of_c(groups: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    is_c = groups["parameter"] == "C"
    return groups["lower"].where(is_c, 1 / groups["upper"]), groups["upper"].where(is_c, 1 / groups["lower"])


def with_verdicts(groups: pd.DataFrame, limit: float | None) -> pd.DataFrame:
    if limit is None:
        return groups
    lower, upper = limits_of_c(groups)
    return groups.assign(limit=limit, below_limit=np.select([upper < limit, lower > limit], [SHOWN, ABOVE], NOT_SHOWN))


def sentences(groups: pd.DataFrame, subjects: list[str], name: str) -> Iterator[tuple[str, str, str]]:
    """Yield for each row the sentence about its CV, the verdict, and the interval in words, under its `name`."""
    rows = zip(subjects, groups["limit"], groups["below_limit"], *limits_of_c(groups), strict=True)
    for subject, limit, verdict, lower, upper in rows:
        interval = f"{name}: {per_cent(lower, limit)} to {per_cent(upper, limit)}"
        bound = f"{100 * limit:.10g}%"
        claim = {
            SHOWN: f"The {subject} is shown to be below {bound}",
            NOT_SHOWN: f"The {subject} is not shown to be below {bound}, nor to be above",
            ABOVE: f"The {subject} is shown to be above {bound}",
        }[verdict]
        yield f"{claim} ({interval})", verdict, f"{verdict}; {interval}"
