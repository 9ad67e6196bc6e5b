"""Zou and Donner's method of variance estimates recovery (MOVER): from each group's limits to those of an estimand.

See "Several groups" in docs/methods.md.
"""

import numpy as np

from mcvsim.inference.estimation.estimates import undefined_jackknife
from mcvsim.inference.estimation.subject_jackknife import jackknife_of
from mcvsim.inference.intervals.estimands import Estimand
from mcvsim.inference.intervals.results import Intervals
from mcvsim.inference.resampling.resampler import estimate_groups
from mcvsim.inference.samples import Samples


def mover_name(design: Samples) -> str:
    return "MOVER with the jackknife's correlation" if design.layout.is_paired else "MOVER"


def mover(groups: Intervals, estimand: Estimand, samples: Samples, variant: str) -> Intervals:
    """Return the intervals of an estimand from those of the groups.

    The distances from the groups' estimates to their limits are added as standard errors would be.
    """
    df = np.array(samples.units) - 1
    members = estimand.members(len(df))
    weights = estimand.weights(df)
    correlations, failures = _correlations(samples, variant, members)
    estimate = estimand.of(groups.estimate, df)

    def combined(of_positive_weights: np.ndarray, of_negative_weights: np.ndarray) -> np.ndarray:
        terms = weights * np.where(weights > 0, of_positive_weights[:, members], of_negative_weights[:, members])
        variance = (terms**2).sum(axis=-1)
        if correlations is not None:
            correlated = np.einsum("sta,stab,stb->st", terms, correlations, terms)
            variance = np.where(np.isinf(variance), np.inf, np.maximum(correlated, 0))
        return np.sqrt(variance)

    with np.errstate(all="ignore"):
        errors = groups.fields("C")["standard_error"]
        if estimand.on_log_scale:
            down = np.log(groups.estimate / np.maximum(groups.lower, 0))
            up = np.log(groups.upper / groups.estimate)
            lower, upper = estimate / np.exp(combined(down, up)), estimate * np.exp(combined(up, down))
            error = estimate * combined(errors / groups.estimate, errors / groups.estimate)
            for index, group in np.argwhere((groups.estimate <= 0) | (groups.upper <= 0)).tolist():
                failures[index, group] = f"The estimate of {samples.describe(group, capital=False)} is not positive."
        else:
            down = groups.estimate - groups.lower
            up = groups.upper - groups.estimate
            lower, upper = estimate - combined(down, up), estimate + combined(up, down)
            error = combined(errors, errors)
        relative_error = error / estimate
    failures = by_target(failures | groups.failures, members)
    return Intervals(estimate, lower, upper, relative_error, failures, by_target(groups.fallbacks, members), error)


def log_distances(
    groups: Intervals, matrix: np.ndarray, samples: Samples, variant: str
) -> tuple[np.ndarray, np.ndarray]:
    """Return MOVER's distances [data set, contrast] down and up to the limits of any contrasts of ln C."""
    correlations, _ = _correlations(samples, variant, np.arange(matrix.shape[1])[None])
    with np.errstate(all="ignore"):
        down = np.log(groups.estimate / groups.lower)[:, None]
        up = np.log(groups.upper / groups.estimate)[:, None]
        distances = []
        for of_positive, of_negative in ((down, up), (up, down)):
            terms = np.where(matrix == 0, 0, matrix * np.where(matrix > 0, of_positive, of_negative))
            correlated = terms if correlations is None else terms @ correlations[:, 0]
            distances.append(np.sqrt(np.maximum((terms * correlated).sum(axis=-1), 0)))
    return distances[0], distances[1]


def _correlations(
    samples: Samples, variant: str, members: np.ndarray
) -> tuple[np.ndarray | None, dict[tuple[int, int], str]]:
    """Return the correlations [data set, target, member, member] of paired groups' ln C, and the causes of failures."""
    if not samples.layout.is_paired:
        return None, {}
    jackknife = estimate_groups(*jackknife_of(samples, variant))
    errors = np.sqrt(jackknife.log_variance)
    correlations = jackknife.covariance() / errors[:, :, None] / errors[:, None, :]
    causes = {(i, g): undefined_jackknife(samples, g) for i, g in np.argwhere(np.isnan(errors)).tolist()}
    return correlations[:, members[:, :, None], members[:, None, :]], causes


def by_target(texts: dict[tuple[int, int], str], members: np.ndarray) -> dict[tuple[int, int], str]:
    """Return texts by (data set, group), as texts by (data set, target) for each target that the group is in."""
    return {
        (index, target): text
        for (index, group), text in texts.items()
        for target in np.flatnonzero((members == group).any(axis=1)).tolist()
    }
