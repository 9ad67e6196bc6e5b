"""Every measure, as data. Tables, figures, CSV files and audits know a measure only by its entry here.

Those of the estimators follow Morris, White and Crowther (2019). No Monte Carlo error assumes normal estimates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mcvsim.reporting.measures.streaming import Median, Moments, Share


class Summary(NamedTuple):
    """What gathers the replications' values, and its method that gives the measure with its Monte Carlo error."""

    gatherer: type
    result: Callable[[Any], tuple[float, float]]


MEAN = Summary(Moments, Moments.mean)
ROOT_OF_MEAN = Summary(Moments, Moments.root_of_mean)
SD = Summary(Moments, Moments.sd)
MEDIAN = Summary(Median, Median.median)
SHARE = Summary(Share, Share.per_cent)


@dataclass(frozen=True)
class Measure:
    """`values` gets some replications: their stored fields, with `truth` and `alpha`. NaN leaves one out.

    A measure without them is computed elsewhere, since it needs more than one cell's replications.
    """

    name: str  # of its column
    kind: str  # of the methods that have it, or empty for all
    title: str
    values: Callable[[Any], np.ndarray] | None = None
    summary: Summary = MEAN
    heading: str = ""  # in a table, if not its name
    in_per_cent: bool = False
    nominal: Callable[[Any], Any] | None = None  # gives, for cells, the value that a figure marks
    is_judged: bool = False  # it shows a method's rate of errors, and so can be bold
    of_intervals: bool = False
    is_bias: bool = False  # then its error holds that of the true value, and in per cent it is relative to that
    of_powers: bool = False
    of_series: bool = False  # all targets of a method in a scenario share it
    decimals: int | None = None  # by default they follow from the Monte Carlo errors
    error_column: str = ""  # if not NAME_mcse

    def is_of(self, kind: str) -> bool:
        return self.kind in ("", kind)

    @property
    def error(self) -> str:
        return self.error_column or f"{self.name}_mcse"

    @property
    def head(self) -> str:
        return self.heading or self.name.replace("_", " ")

    @property
    def with_unit(self) -> str:
        return f"{self.title} (%)" if self.in_per_cent else self.title


def error(replications: Any) -> np.ndarray:
    return np.asarray(replications.estimate - replications.truth)


def width(replications: Any) -> np.ndarray:
    return np.where(replications.lower == replications.upper, 0.0, replications.upper - replications.lower)


def _alpha(cells: Any) -> Any:
    return 100 * cells["alpha"]


def _zero(cells: Any) -> float:
    return 0.0


def _share_of_intervals(name: str, title: str, event: Callable[[Any], np.ndarray], **more: Any) -> Measure:
    def values(replications: Any) -> np.ndarray:
        return np.where(np.isnan(replications.lower), np.nan, event(replications))

    return Measure(name, "estimator", title, values, SHARE, in_per_cent=True, of_intervals=True, **more)


# In the order of the columns of estimates.csv, so a new one goes last.
MEASURES = {
    measure.name: measure
    for measure in (
        Measure(
            "percent",
            "method",
            "rejection rate",
            lambda r: np.where(np.isnan(r.pvalue), np.nan, r.pvalue <= r.alpha),
            SHARE,
            "rejections",
            in_per_cent=True,
            nominal=_alpha,
            is_judged=True,
            error_column="mcse",
        ),
        Measure(
            "adjusted_power",
            "method",
            "size-adjusted power",
            in_per_cent=True,
            error_column="adjusted_mcse",
            of_powers=True,
            nominal=_alpha,
        ),
        Measure("matching_size", "method", "matching size", in_per_cent=True, of_powers=True, nominal=_alpha),
        Measure("milliseconds", "", "time (ms)", heading="time (ms)", of_series=True),
        Measure("failures", "", "failed replications", decimals=0),
        Measure("warnings", "", "replications with a warning", decimals=0),
        Measure("degenerate", "method", "resamples without a statistic", of_series=True, decimals=0),
        Measure("truth", "estimator", "true value", decimals=4),
        Measure("bias", "estimator", "bias", error, nominal=_zero, is_bias=True),
        Measure("empirical_se", "estimator", "empirical standard error", error, SD, "empirical SE"),
        Measure(
            "model_se", "estimator", "model standard error", lambda r: r.standard_error**2, ROOT_OF_MEAN, "model SE"
        ),
        Measure("rmse", "estimator", "RMSE", lambda r: error(r) ** 2, ROOT_OF_MEAN, "RMSE"),
        _share_of_intervals(
            "coverage",
            "coverage",
            lambda r: (r.lower <= r.truth) & (r.truth <= r.upper),
            nominal=lambda cells: 100 * cells["confidence"],
            is_judged=True,
        ),
        Measure("width", "estimator", "mean width of the interval", width, MEAN, "mean width", of_intervals=True),
        _share_of_intervals("too_low", "intervals too low", lambda r: r.upper < r.truth),
        _share_of_intervals("too_high", "intervals too high", lambda r: r.lower > r.truth),
        Measure("median_width", "estimator", "median width", width, MEDIAN, of_intervals=True),
        _share_of_intervals("unbounded", "unbounded intervals", lambda r: np.isinf(r.lower) | np.isinf(r.upper)),
        Measure("median_bias", "estimator", "median bias", error, MEDIAN, nominal=_zero, is_bias=True),
        Measure("relative_bias", "estimator", "relative bias", error, in_per_cent=True, nominal=_zero, is_bias=True),
    )
}


def gathered(kind: str) -> list[Measure]:
    """Return the measures that follow from one cell's replications."""
    return [measure for measure in MEASURES.values() if measure.kind == kind and measure.values]


def measure_names() -> list[str]:
    """Return the names of all measures, and then those of their Monte Carlo errors, which can be shown as measures."""
    with_errors = [m for m in MEASURES.values() if m.decimals != 0 and m.name != "matching_size"]
    return [*MEASURES, *(measure.error for measure in with_errors)]


def measure_named(name: str) -> Measure:
    if name in MEASURES:
        return MEASURES[name]
    measure = next(measure for measure in MEASURES.values() if measure.error == name)
    measure = replace(measure, title=f"Monte Carlo error of the {measure.title}", heading=f"MC error of {measure.head}")
    return replace(measure, name=name, nominal=None, is_judged=False, error_column="")
