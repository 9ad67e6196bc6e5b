"""Precision from runs of replicates, by the one-way analysis of variance of normal data. See docs/methods.md.

A run is a subject with several rows. Each CV is a standard deviation over the grand mean.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri, stdtrit

from mcvsim.errors import InputError
from mcvsim.inference.estimation.subject_jackknife import group_means, subject_means
from mcvsim.inference.intervals.estimator import IntervalEstimator
from mcvsim.inference.intervals.results import Intervals, Settings
from mcvsim.inference.samples import Samples
from mcvsim.inference.traits import Traits
from mcvsim.layout import ANY_DEPENDENCE

_ROUNDING = 1e-28  # a squared CV below it is rounding error


@dataclass(frozen=True)
class Anova:
    """The mean squares [data set, group] are over the squared grand mean. The other arrays have the shape [group]."""

    between: np.ndarray
    within: np.ndarray
    df_between: np.ndarray
    df_within: np.ndarray
    replicates: np.ndarray  # in a run; n₀ if the runs are unequal
    imbalance: np.ndarray  # Σm²/(N·n₀), which is 1 for equal runs

    @classmethod
    def of(cls, samples: Samples) -> "Anova":
        samples = samples.balanced()
        rows = np.array(samples.sizes)
        runs = np.array(samples.units)
        grand_means = group_means(samples)[..., 0]
        run_means = subject_means(samples)[..., 0].repeat(samples.counts, axis=1)
        between = np.add.reduceat((run_means - grand_means.repeat(rows, axis=1)) ** 2, samples.starts, axis=1)
        within = np.add.reduceat((samples.values[..., 0] - run_means) ** 2, samples.starts, axis=1)
        weighted_size = np.add.reduceat(samples.counts**2, np.cumsum(runs) - runs) / rows
        replicates = (rows - weighted_size) / (runs - 1)
        with np.errstate(all="ignore"):
            mean_squares = between / (runs - 1) / grand_means**2, within / (rows - runs) / grand_means**2
        return cls(*mean_squares, runs - 1, rows - runs, replicates, weighted_size / replicates)

    @property
    def variance_between_runs(self) -> np.ndarray:
        return np.asarray(np.maximum(self.between - self.within, 0) / self.replicates)

    @property
    def parts(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the independent terms P₁ and P₂, whose sum is unbiased for the within-laboratory variance."""
        return self.between / self.replicates, self.within * (1 - 1 / self.replicates)

    @property
    def error_of_mean(self) -> np.ndarray:
        """Return the standard error of the grand mean, over that mean."""
        excess = np.maximum(self.between - self.within, 0) * (self.imbalance - 1)
        return np.asarray(np.sqrt((self.between + excess) / (self.df_between + self.df_within + 1)))


class RunsInterval(IntervalEstimator):
    """Limits for a variance, which are then widened for the error of the grand mean."""

    declared = Traits(
        dependence=ANY_DEPENDENCE,
        univariate=True,
        assumes_normal=True,
        caveat="assumes normal data, with one SD in all runs",
    )

    def applies_to(self, design: Samples) -> bool:
        return design.layout.spread == "total" or (design.layout.spread == "within" and self.traits.repeatability)

    def check(self, design: Samples) -> None:
        super().check(design)
        if not self.applies_to(design):
            need = "" if self.traits.repeatability else ", and their `total` spread"
            raise InputError(f"it needs runs, which are subjects with several rows{need}")
        if any(max(counts) < 2 for counts in design.layout.rows_of_subjects):
            raise InputError("it needs a run with two rows or more in each group")

    def variance(self, anova: Anova) -> np.ndarray:
        return anova.within + anova.variance_between_runs

    @abstractmethod
    def variance_limit(self, anova: Anova, tail: float) -> np.ndarray:
        """Return the limit that lies above the variance with this probability."""

    def for_groups(self, samples: Samples, settings: Settings) -> Intervals:
        anova = Anova.of(samples)
        with np.errstate(all="ignore"):
            variance = self.variance(anova)
            margin_of_mean = stdtrit(anova.df_between, settings.tails[1]) * anova.error_of_mean
            down, up = (np.log(self.variance_limit(anova, tail) / variance) / 2 for tail in settings.tails)
            cv = np.sqrt(variance)
            lower = cv / np.exp(np.hypot(np.minimum(down, 0), margin_of_mean))
            upper = cv * np.exp(np.hypot(np.maximum(up, 0), margin_of_mean))
        failures = {
            (index, group): f"{samples.describe(group)} has the mean zero, or no spread within its runs."
            for index, group in np.argwhere(~np.isfinite(variance) | (variance < _ROUNDING)).tolist()
        }
        return Intervals(cv, lower, upper, failures=failures)


class Repeatability(RunsInterval):
    """The pooled SD within runs, with its χ² interval."""

    declared = replace(RunsInterval.declared, repeatability=True)

    def variance(self, anova: Anova) -> np.ndarray:
        return anova.within

    def variance_limit(self, anova: Anova, tail: float) -> np.ndarray:
        return np.asarray(anova.within * anova.df_within / chdtri(anova.df_within, tail))


class GraybillWang(RunsInterval):
    """The within-laboratory CV, with the modified large-sample interval of Graybill and Wang (1980)."""

    def variance_limit(self, anova: Anova, tail: float) -> np.ndarray:
        dfs = anova.df_between, anova.df_within
        margins = [part * (df / chdtri(df, tail) - 1) for part, df in zip(anova.parts, dfs, strict=True)]
        return np.asarray(np.add(*anova.parts) + np.sign(tail - 0.5) * np.hypot(*margins))


class Satterthwaite(RunsInterval):
    """The within-laboratory CV, with a χ² interval on Satterthwaite's (1946) degrees of freedom."""

    declared = replace(
        RunsInterval.declared, caveat="assumes normal data, and is too short if most of the variance is between runs"
    )

    def variance_limit(self, anova: Anova, tail: float) -> np.ndarray:
        between, within = anova.parts
        df = (between + within) ** 2 / (between**2 / anova.df_between + within**2 / anova.df_within)
        return np.asarray(self.variance(anova) * df / chdtri(df, tail))
