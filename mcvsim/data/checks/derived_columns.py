"""Finds chosen columns that are no measurements, but the mean, the SD or the like of their neighbours."""

from collections.abc import Iterator

import numpy as np

_ROWS = 30  # that are looked at
_AT_THE_ENDS = 6  # the columns at either end of a wide block that may be derived
_BY_CHANCE = 1e-5


def derived_columns(values: np.ndarray) -> dict[int, str]:
    """Return, by its position in `values` [row, column], what each derived column is of a run of the others."""
    values = values[np.isfinite(values).all(axis=1)][:_ROWS]
    count = values.shape[1]
    derived: dict[int, str] = {}
    if len(values) < 2 or count < 3:
        return derived
    values = values / np.abs(values).max(initial=1e-300) if np.abs(values).max() > 1e100 else values
    rounding = np.array([_half_digit(column) for column in values.T]) + 1e-9 * np.abs(values)
    runs = [(start, stop) for start in range(count)[:_AT_THE_ENDS] for stop in range(count + 1)[-_AT_THE_ENDS:]]
    for start, stop in sorted(runs, key=lambda run: run[1] - run[0]):
        if stop - start < 2 or derived.keys() & set(range(start, stop)):
            continue
        run = values[:, start:stop]
        # A column could lie so near by chance, if it scatters as the run does.
        with np.errstate(all="ignore"):
            chance = np.fmin(3 * rounding / run.std(axis=1, ddof=1, keepdims=True), 1).prod(axis=0)
            for name, statistic in _statistics(run):
                matches = (np.abs(values - statistic[:, None]) <= rounding).all(axis=0) & (chance < _BY_CHANCE)
                matches[start:stop] = False
                derived = dict.fromkeys(np.flatnonzero(matches).tolist(), name) | derived
    return derived


def _statistics(run: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    mean = run.mean(axis=1)
    sd = run.std(axis=1, ddof=1)
    yield from (("mean", mean), ("sum", run.sum(axis=1)), ("SD", sd), ("SD", run.std(axis=1)), ("variance", sd**2))
    yield from (("CV", sd / mean), ("CV", 100 * sd / mean), ("standard error", sd / np.sqrt(run.shape[1])))
    yield from (("median", np.median(run, axis=1)), ("range", np.ptp(run, axis=1)))
    yield from (("difference", run[:, 0] - run[:, -1]), ("difference", run[:, -1] - run[:, 0]))


def _half_digit(column: np.ndarray) -> float:
    decimals = next((places for places in range(10) if np.array_equal(column.round(places), column)), 10)
    return 0.5 * 10.0**-decimals
