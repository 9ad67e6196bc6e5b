"""What the robust test sees: each group's bulk, and the rows that count for little."""

from typing import Any

import numpy as np
from scipy.special import chdtri

from mcvsim.analysis.grouping import GroupedData
from mcvsim.formulas import ROBUST_DF
from mcvsim.generators.bulk import normal_scatter
from mcvsim.inference.robust import robust_weights
from mcvsim.methods.estimators import robust_estimates

OUTLYING = 0.001  # a row is listed if one of normal data would lie as far out with this probability


def bulk_records(data: GroupedData, variant: str, parameter: str) -> list[dict[str, Any]]:
    """For each group its robust estimate, and its down-weighted rows with their weights."""
    samples, d = data.samples, data.samples.d
    weights, starts = robust_weights(samples.balanced())[0], samples.starts
    low = (ROBUST_DF + d) / (ROBUST_DF + chdtri(d, OUTLYING) / normal_scatter(d))
    records = []
    for g, estimate in enumerate(robust_estimates(samples, variant).values(parameter)[0]):
        own = starts[g] + np.argsort(weights[starts[g] : starts[g] + samples.sizes[g]], kind="stable")
        listed = [f"{data.rows[at]} ({weights[at]:.2g})" for at in own if weights[at] < low]
        records.append({"robust": estimate, "downweighted": ", ".join(listed)})
    return records
