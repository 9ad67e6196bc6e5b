"""Estimators: from a group's rows to C and the uncertainty of ln C. A new one needs only `fit`."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from mcvsim import formulas
from mcvsim.choices import VARIANTS
from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.compiled.moments import workspace
from mcvsim.errors import check_choice
from mcvsim.inference.estimation.reductions import BlockFiller, Reduction
from mcvsim.inference.kernels import classical, jackknife
from mcvsim.inference.samples import Samples

_ESTIMATES_PER_CALL = 32_768  # bounds the memory


@dataclass(frozen=True)
class Estimator(Reduction):
    variant: str = "vn"
    has_units = False

    @abstractmethod
    def fit(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """Return C of the rows x[n, d], and each row's influence on ln C.

        The squared influences sum to the variance, and their products to the covariance of two paired groups.
        """

    def check(self, design: Samples) -> None:
        check_choice("variant", self.variant, VARIANTS)
        inverts_covariance = self.variant in ("vn", "rr")
        design.require_rows(design.d + 2 if inverts_covariance else 3, f"the variant {self.variant}")

    def shape(self, design: Samples) -> tuple[int, ...]:
        k = len(design.sizes)
        return 1 + (k if design.layout.is_paired else 1), k

    def resamples_per_call(self, design: Samples) -> float:
        return _ESTIMATES_PER_CALL / len(design.sizes)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        """Return the function that fills in the estimates of blocks of resamples.

        A subclass may offer a compiled one.
        """
        return self.plain_filler(design, spans)

    def plain_filler(self, design: Samples, spans: np.ndarray) -> BlockFiller:
        d = design.d
        cohorts = np.arange(len(spans)).reshape(-1, design.layout.conditions)

        def fill(values: np.ndarray, owners: np.ndarray, dealt: np.ndarray, out: np.ndarray) -> None:
            for block, lane in np.ndindex(len(out), LANES):
                items = dealt[block, :, lane]
                result = out[block, :, :, lane]
                rows = items[:, None] if d == 1 else values[owners[block], items // values.shape[2], :d]
                for cohort in cohorts:
                    fits = [self._guarded_fit(rows[start:stop]) for start, stop in spans[cohort]]
                    influences = np.array([influence for _, influence in fits])
                    result[0, cohort] = [mcv for mcv, _ in fits]
                    result[1 + cohort[:, None] if len(cohort) > 1 else 1, cohort] = influences @ influences.T

        return fill

    def _guarded_fit(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        try:
            with np.errstate(divide="raise", invalid="raise"):
                return self.fit(x)
        except (np.linalg.LinAlgError, ArithmeticError):
            return np.nan, np.full(len(x), np.nan)


class Classical(Estimator):
    """The paper's: the MCV of the sample's mean and covariance, with the variance of the delta method.

    See "Estimates and standard errors" in docs/methods.md.
    """

    def fit(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        return formulas.sample_mcv(x, self.variant), formulas.influence_values(x, self.variant) / len(x)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        if design.d == 1:
            return lambda values, owners, dealt, out: classical.univariate(dealt, spans, out)
        kernel = getattr(classical, self.variant)
        work = workspace(design.sizes, design.d)
        return lambda values, owners, dealt, out: kernel((values, owners, dealt, spans), work, out)


class Jackknife(Estimator):
    """ln C less its jackknife bias, with the jackknife variance. See "The jackknife" in docs/methods.md."""

    cost = 2.2

    def fit(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        n = len(x)
        leave_one_out = np.log([self._mcv(np.delete(x, row, axis=0)) for row in range(n)])
        log_corrected = n * np.log(self._mcv(x)) - (n - 1) * leave_one_out.mean()
        influences = (leave_one_out - leave_one_out.mean()) * np.sqrt((n - 1) / n)
        return np.exp(log_corrected), influences

    def _mcv(self, x: np.ndarray) -> float:
        return formulas.sample_mcv(x, self.variant)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        return self.leaving_out(
            design, spans, allocate(sum(design.sizes) if design.layout.is_paired else max(design.sizes))
        )

    def leaving_out(self, design: Samples, spans: np.ndarray, changes: np.ndarray) -> BlockFiller:
        """Return the kernel that leaves out one row at a time.

        Afterwards `changes` holds 2·ln C without each row of the last group, centred.
        """
        conditions = design.layout.conditions
        if design.d == 1:
            return lambda values, owners, dealt, out: jackknife.univariate(dealt, spans, conditions, changes, out)
        kernel = getattr(jackknife, self.variant)
        work = (conditions, changes, workspace(design.sizes, design.d))
        return lambda values, owners, dealt, out: kernel((values, owners, dealt, spans), work, out)


@dataclass(frozen=True)
class LeaveOneOut(Reduction):
    """For each row of some independent groups: 2·ln C without that row, less the mean of these in its group."""

    jackknife: Jackknife

    @property
    def has_units(self) -> bool:  # type: ignore[override]
        return self.jackknife.has_units

    def shape(self, design: Samples) -> tuple[int, ...]:
        return (sum(design.sizes),)

    def filler(self, design: Samples, spans: np.ndarray, observed: bool = False) -> BlockFiller:
        def fill(values: np.ndarray, owners: np.ndarray, dealt: np.ndarray, out: np.ndarray) -> None:
            for g, (start, stop) in enumerate(spans.tolist()):
                changes = allocate(stop - start)
                unused = allocate(1, 2, 1)
                estimate = self.jackknife.leaving_out(design, spans[g : g + 1], changes)
                for block in range(len(out)):
                    estimate(values, owners[block : block + 1], dealt[block : block + 1], unused)
                    out[block, start:stop] = changes

        return fill
