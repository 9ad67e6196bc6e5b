"""The robust estimator, which describes the bulk of a group, and its way to pool."""

from dataclasses import dataclass, replace

import numpy as np

from mcvsim import formulas
from mcvsim.choices import VARIANTS
from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.moments import workspace
from mcvsim.compiled.tiles import tiling
from mcvsim.inference.estimation.estimators import Estimator
from mcvsim.inference.estimation.reductions import BlockFiller
from mcvsim.inference.kernels import robust as kernels
from mcvsim.inference.resampling.pooling import Pooling, aligning_signs
from mcvsim.inference.resampling.resampler import observed_blocks
from mcvsim.inference.samples import Samples

_EXACT = 1e-11  # the change of the weights at which the fit of observed data stops
# Resamples stop once their weights change by this over √n, a few hundredths of a standard error. In a tiny sample the
# data are often among their own resamples, and such a tie must be exact.
_CLOSE_ENOUGH = 0.04
_TINY_SAMPLE = 20


@dataclass(frozen=True)
class Robust(Estimator):
    """The MCV of the best-fitting t distribution, corrected for small samples.

    Its variances are only proportional to the true ones, which is all that a permutation test needs.
    See "The robust estimate" in docs/methods.md.
    """

    cost = 12.0

    def check(self, design: Samples) -> None:
        super().check(design)
        design.require_rows(design.d + 2, "the robust fit")

    def freedom(self, n: np.ndarray | int, d: int) -> np.ndarray:
        """Return the rows that are left after what fitting the variant's matrix uses up."""
        return np.asarray(n - {"vn": d, "rr": (d + 1) / 2}.get(self.variant, 1), dtype=float)

    def fit(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        n, d = x.shape
        location, scatter, _ = formulas.robust_fit(x, _EXACT)
        freedom = self.freedom(n, d)
        mcv = formulas.mcv_of(location, scatter * n / freedom, self.variant)
        return mcv, np.full(n, (n * freedom) ** -0.5)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        exact = observed or sum(design.sizes) <= _TINY_SAMPLE
        tolerance = _EXACT if exact else _CLOSE_ENOUGH / max(design.sizes) ** 0.5
        return self._filler(design, spans, tolerance, allocate(1, sum(design.sizes)))

    def _filler(self, design: Samples, spans: np.ndarray, tolerance: float, weights: np.ndarray) -> BlockFiller:
        d = design.d
        n = np.array(design.sizes)
        fit = float(formulas.ROBUST_DF), tolerance, n / self.freedom(n, d), 1 / self.freedom(n, d)
        if d == 1:
            return lambda values, owners, dealt, out: kernels.univariate(dealt, spans, fit, weights, out)
        span = tiling(d)[1]
        variant = VARIANTS.index(self.variant)
        work = workspace(design.sizes, d, whole_twice=True), allocate(2 * span, span)
        return lambda values, owners, dealt, out: kernels.multivariate(
            (values, owners, dealt, spans), variant, fit, work, weights, out
        )


@dataclass(frozen=True)
class _KeepingWeights(Robust):
    kept: np.ndarray | None = None

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        assert self.kept is not None
        return self._filler(design, spans, _EXACT, self.kept)


def robust_weights(samples: Samples) -> np.ndarray:
    """Return the weight of each row, as [data set, row]. They average 1 in a group."""
    kept = allocate(-(-len(samples) // LANES), sum(samples.sizes))
    observed_blocks(samples.unpaired(), _KeepingWeights(kept=kept))
    return np.nan_to_num(kept.swapaxes(1, 2).reshape(-1, kept.shape[1])[: len(samples)], nan=1.0)


def _rescaled_robustly(samples: Samples) -> Samples:
    """Return each group over its weighted √(mean ‖x‖²), with the signs of the weighted means aligned."""
    values = samples.normalised
    weights = robust_weights(samples)
    lengths, totals = (np.add.reduceat(x, samples.starts, axis=1) for x in ((values**2).sum(axis=2) * weights, weights))
    scales = np.sqrt(np.where(lengths > 0, lengths, 1.0) / np.where(totals > 0, totals, 1.0))
    signs = aligning_signs(replace(samples, values=values * weights[..., None]))
    return replace(samples, values=values / samples.by_row(scales * signs))


RESCALED_ROBUSTLY = Pooling(_rescaled_robustly)
