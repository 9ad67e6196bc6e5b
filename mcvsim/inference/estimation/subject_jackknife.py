"""Subjects with several rows: the subject is what is left out and permuted. docs/methods.md has the formulas."""

from dataclasses import dataclass, replace

import numpy as np

from mcvsim import formulas
from mcvsim.compiled.lanes import allocate
from mcvsim.inference.estimation.estimators import Jackknife
from mcvsim.inference.estimation.reductions import BlockFiller
from mcvsim.inference.kernels import subjects as kernels
from mcvsim.inference.resampling import pooling
from mcvsim.inference.samples import Samples
from mcvsim.layout import Layout


def group_means(samples: Samples) -> np.ndarray:
    """Return the groups' means, as [data set, group, variable]."""
    return np.add.reduceat(samples.values, samples.starts, axis=1) / np.array(samples.sizes)[:, None]


def subject_means(samples: Samples) -> np.ndarray:
    """Return the subjects' means, as [data set, subject, variable]."""
    counts = samples.counts
    return np.add.reduceat(samples.values, np.cumsum(counts) - counts, axis=1) / counts[:, None]


def spread_rows(samples: Samples) -> Samples:
    """Return rows whose ordinary MCV is the one that is meant, with each group times its own power of two.

    For the spread within subjects, each subject is brought to its group's mean.
    """
    samples = samples.balanced()
    if samples.layout.spread != "within":
        return samples
    counts = samples.counts
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = samples.values / subject_means(samples).repeat(counts, axis=1) - 1
        means = group_means(samples)
        deviations = relative * np.sqrt(counts / (counts - 1)).repeat(counts)[:, None]
        return replace(samples, values=means.repeat(samples.sizes, axis=1) * (1 + deviations))


def summaries_of(samples: Samples, variant: str) -> Samples:
    """Return one row for each subject, as the kernels take them, with the groups on one scale.

    That changes no estimate.
    """
    rows = spread_rows(samples)
    counts = samples.counts
    if samples.layout.spread == "total":
        rows = pooling.RESCALED.apply(rows)
    else:
        means = group_means(rows)
        # Where the MCV ignores units, every subject gets the mean 1, and the test is exact for like groups.
        if samples.d > 1 and variant != "vn":
            means = (np.linalg.norm(means, axis=2) * pooling.aligning_signs(rows))[..., None]
        with np.errstate(divide="ignore", invalid="ignore"):
            rows = replace(rows, values=rows.values / means.repeat(rows.sizes, axis=1))
    means = subject_means(rows)
    starts = np.cumsum(counts) - counts
    centred = rows.values - means.repeat(counts, axis=1)
    products = [np.add.reduceat(centred[..., [a]] * centred[..., : a + 1], starts, axis=1) for a in range(samples.d)]
    values = np.concatenate([np.broadcast_to(counts[:, None], (len(rows), len(counts), 1)), means, *products], axis=2)
    return Samples(values, samples.units, samples.names, Layout(samples.layout.conditions))


@dataclass(frozen=True)
class SubjectJackknife(Jackknife):
    """Of the `summaries_of` subjects with d variables."""

    d: int = 1
    has_units = True

    def check(self, design: Samples) -> None:
        """Accept any design, since the rows are checked before they are summed up."""

    def _mcv(self, x: np.ndarray) -> float:
        counts = x[:, 0]
        means = x[:, 1 : 1 + self.d]
        within = np.zeros((self.d, self.d))
        within[np.tril_indices(self.d)] = x[:, 1 + self.d :].sum(axis=0)
        mean = counts @ means / counts.sum()
        between = (means - mean).T * counts @ (means - mean)
        return formulas.mcv_of(mean, (within + np.tril(within, -1).T + between) / counts.sum(), self.variant)

    def leaving_out(self, design: Samples, spans: np.ndarray, changes: np.ndarray) -> BlockFiller:
        work = (design.layout.conditions, changes, allocate(max(design.sizes) + 2, design.d))
        kernel = kernels.univariate if self.d == 1 else getattr(kernels, self.variant)
        work = work if self.d == 1 else (*work, allocate(4 + self.d, self.d))  # type: ignore[assignment]
        return lambda values, owners, dealt, out: kernel(
            (values.reshape(len(values), -1), owners, dealt, spans), work, out
        )


def jackknife_of(samples: Samples, variant: str) -> tuple[Samples, Jackknife]:
    """Return the independent units of the data, be they rows or subjects, and the estimator for them."""
    if samples.layout.spread is None:
        return samples.balanced(), Jackknife(variant)
    return summaries_of(samples, variant), SubjectJackknife(variant, samples.d)
