"""A user's function as the statistic of a procedure, in each of the forms that it may have."""

import contextlib
import itertools
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mcvsim.compiled.lanes import LANES, allocate
from mcvsim.errors import InputError
from mcvsim.inference.estimation.reductions import by_resample
from mcvsim.inference.own.arguments import Function
from mcvsim.inference.own.looping import UNDEFINED, compiled_values, in_lasting_memory
from mcvsim.inference.samples import Samples
from mcvsim.inference.testing.contrasts import Hypothesis
from mcvsim.inference.testing.statistics import OfBlocks

Design: TypeAlias = Mapping[str, np.ndarray]  # `n` and `contrast`, if the function takes them
_SET_VECTORIZED = "If it takes a list of (R, n, d) arrays and returns R numbers, set `vectorized` to true."


class OwnStatistic(OfBlocks):
    has_units = True

    def __init__(self, function: Function, shape: Samples, hypotheses: Sequence[Hypothesis], two_sided: bool) -> None:
        self.is_vectorized = isinstance(self, _Vectorized)
        self.function = function
        self._k = len(shape.sizes)
        self._d = shape.d
        self._ends = np.array([*shape.starts, sum(shape.sizes)])
        self.symmetric = [two_sided and hypothesis.equates_all for hypothesis in hypotheses]
        designs = [{"n": np.array(shape.sizes), "contrast": hypothesis.matrix} for hypothesis in hypotheses]
        self._designs = [{key: value for key, value in design.items() if key in function.names} for design in designs]

    def of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        out = np.empty((len(blocks), len(self._designs), 1, blocks.shape[1] * LANES))
        with np.errstate(all="ignore"):  # a NaN is counted and reported
            for h, design in enumerate(self._designs):
                out[:, h, 0] = self._values(blocks, design, h + 1 == len(self._designs)).reshape(len(blocks), -1)
        return out

    @abstractmethod
    def _values(self, blocks: np.ndarray, design: Design, is_last: bool) -> np.ndarray:
        """Return the statistic of each resample.

        After the last hypothesis nothing needs the blocks, so the function may change them.
        """

    def _groups(self, rows: np.ndarray) -> list[np.ndarray]:
        return [rows[:, start:stop] for start, stop in zip(self._ends, self._ends[1:], strict=False)]


class Idle(OwnStatistic):
    """Stands in for a statistic without calling its function, so that only mcvsim's own kernels run."""

    def __init__(self, statistic: OwnStatistic) -> None:
        vars(self).update(vars(statistic))

    def _values(self, blocks: np.ndarray, design: Design, is_last: bool) -> np.ndarray:
        by_resample(allocate(1, 1, 1), np.arange(1))
        return np.ones((len(blocks), blocks.shape[1] * LANES))


class _Vectorized(OwnStatistic):
    """One call serves many resamples."""

    _is_probed = False
    _if_one_number = ""

    @abstractmethod
    def _arguments(self, blocks: np.ndarray) -> dict[str, Any]:
        """Return new arrays, with the resamples along their first axis."""

    def _values(self, blocks: np.ndarray, design: Design, is_last: bool) -> np.ndarray:
        count = blocks.shape[0] * blocks.shape[1] * LANES
        try:
            values = self._call(self._arguments(blocks), design, count)
        except UNDEFINED:
            values = self._despite_undefined(self._arguments(blocks), design, np.arange(count))
        if not self._is_probed:
            self._probe(self._arguments(blocks), design, values)
        return values

    def _call(self, arguments: dict[str, Any], design: Design, count: int) -> np.ndarray:
        if self.function.is_compiled:  # numba can reshape and multiply only contiguous arrays
            slots = itertools.count()
            arguments = _mapped(lambda array: in_lasting_memory(array, next(slots)), arguments)
        answer = self.function(arguments, design)
        values = _as_numbers(answer)
        if values is None or values.shape != (count,):
            hint = self._if_one_number if np.isscalar(answer) else ""
            raise InputError(
                f"The statistic returned {_described(answer)}, but it got R = {count} data sets along the first axis, "
                f"and must return one number for each, in shape (R,).{hint}"
            )
        return values.copy() if self.function.is_compiled else values  # it may be a view of the lasting memory

    def _for_some(self, arguments: dict[str, Any], design: Design, some: np.ndarray) -> np.ndarray:
        # Never a single one, whose axis a squeeze() would remove.
        taken = some if len(some) > 1 else some.repeat(2)
        return self._call(_mapped(lambda array: array[taken], arguments), design, len(taken))[: len(some)]

    def _despite_undefined(self, arguments: dict[str, Any], design: Design, some: np.ndarray) -> np.ndarray:
        """Halve the resamples until each error belongs to one of them, whatever else was in its call."""
        with contextlib.suppress(*UNDEFINED):
            return self._for_some(arguments, design, some)
        if len(some) == 1:
            return np.full(1, np.nan)
        return np.concatenate([self._despite_undefined(arguments, design, half) for half in np.array_split(some, 2)])

    def _probe(self, arguments: dict[str, Any], design: Design, values: np.ndarray) -> None:
        """Check that resamples have the same values in threes as among the others.

        Two sets are tried, since one of them may hold the maximum that the function takes over the whole call.
        """
        # Observed data are padded with copies of themselves, and prove nothing.
        first = next(iter(arguments.values()))
        first = first[0] if isinstance(first, list) else first
        self._is_probed = not (first[:LANES] == first[0]).all()
        sets = np.array([[4, 1, 2], [0, 3, 5]])
        alone = np.array([self._despite_undefined(arguments, design, some) for some in sets])
        usual = np.abs(values[np.isfinite(values)])
        if not np.allclose(alone, values[sets], rtol=1e-6, atol=1e-9 * usual.max(initial=0), equal_nan=True):
            self._is_probed = False
            raise InputError(
                "The statistic's value for one data set depends on the others in the same call, or on chance. The "
                "first axis counts the data sets, so give each mean, sum or maximum another `axis`."
            )


class OfMoments(_Vectorized):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        d = self._d
        variables = np.arange(self._d)
        row, column = np.maximum.outer(variables, variables), np.minimum.outer(variables, variables)
        starts = np.arange(self._k) * (d * (d + 3) // 2)
        picks = {
            "mean": starts[:, None] + variables,
            "covariance": starts[:, None, None] + d + row * (row + 1) // 2 + column,
        }
        self._picks = {name: positions for name, positions in picks.items() if name in self.function.names}

    def _arguments(self, blocks: np.ndarray) -> dict[str, Any]:
        return {name: by_resample(blocks, picks) for name, picks in self._picks.items()}


class OfLogMcv(_Vectorized):
    _knows_symmetry = False

    def of_blocks(self, blocks: np.ndarray) -> np.ndarray:
        values = super().of_blocks(blocks)  # first, so that a mistake shows on real data
        if not self._knows_symmetry:  # found out here, where the user's code may run
            claims = zip(self.symmetric, self._designs, strict=True)
            self.symmetric = [may_be and self._ignores_order(design) for may_be, design in claims]
            self._knows_symmetry = True
        return values

    def _ignores_order(self, design: Design) -> bool:
        """Say whether groups of equal size can change places, on made-up estimates. A one-sided statistic minds."""
        rng = np.random.default_rng(0)
        sizes = np.diff(self._ends)
        arguments = {
            "log_mcv": rng.normal(-1.5, 0.5, (LANES, self._k)),
            "variance": rng.uniform(0.01, 0.1, (LANES, self._k)),
        }
        orders = [np.arange(self._k)]
        for group in range(self._k):
            orders.append(np.arange(self._k))
            twin = int(np.argmax(sizes == sizes[group]))
            orders[-1][[group, twin]] = twin, group
        stacked = {name: np.concatenate([values[:, order] for order in orders]) for name, values in arguments.items()}
        try:
            with np.errstate(all="ignore"):
                values = self._call(stacked, design, LANES * len(orders)).reshape(len(orders), -1).astype(float)
        except Exception:  # the real calls report errors
            return True
        return bool(np.allclose(values, values[0], rtol=1e-6, atol=0, equal_nan=True))

    def _arguments(self, blocks: np.ndarray) -> dict[str, Any]:
        both = by_resample(blocks, np.arange(2 * self._k).reshape(2, -1))
        return {"log_mcv": np.log(both[:, 0]), "variance": both[:, 1]}

    def _values(self, blocks: np.ndarray, design: Design, is_last: bool) -> np.ndarray:
        degenerate = np.isnan(blocks[:, :, 1].sum(axis=2)).ravel()
        return np.where(degenerate, np.nan, super()._values(blocks, design, is_last))


class OfManyGroups(_Vectorized):
    _if_one_number = " If it takes one data set at a time, leave out `vectorized`."

    def _arguments(self, blocks: np.ndarray) -> dict[str, Any]:
        return {"groups": [x.copy("K") for x in self._groups(blocks.reshape(-1, *blocks.shape[3:]))]}


class OfGroups(OwnStatistic):
    """One call for each resample."""

    def _values(self, blocks: np.ndarray, design: Design, is_last: bool) -> np.ndarray:
        rows = blocks.reshape(-1, *blocks.shape[3:])
        spare = rows[:3].copy()
        rows = rows if is_last else rows.copy()
        try:
            if self.function.is_compiled:
                return compiled_values(self.function, rows, self._ends, design)
            return self._one_by_one(self.function, rows, design)
        except Exception:
            self._explain(spare, design)
            raise

    def _one_by_one(self, function: Function, rows: np.ndarray, design: Design) -> np.ndarray:
        values = np.full(len(rows), np.nan)
        for i, groups in enumerate(zip(*self._groups(rows), strict=True)):
            try:
                answer = function({"groups": list(groups)}, design)
            except UNDEFINED:
                continue
            values[i] = answer if isinstance(answer, float) else _one_number(answer)
        return values

    def _explain(self, rows: np.ndarray, design: Design) -> None:
        """Raise a clearer error than NumPy's or numba's, if the function is of another form than was said."""
        function = self.function.uncompiled()
        try:
            self._one_by_one(function, rows.copy(), design)
        except InputError as error:
            raise error from None
        except Exception:
            if self._is_vectorized(function, rows, design):
                raise InputError(f"The statistic fails on a list of (n, d) arrays. {_SET_VECTORIZED}") from None

    def _is_vectorized(self, function: Function, rows: np.ndarray, design: Design) -> bool:
        with contextlib.suppress(Exception):
            return np.shape(function({"groups": self._groups(rows)}, design)) == (len(rows),)
        return False


def _mapped(change: Callable[[np.ndarray], np.ndarray], arguments: dict[str, Any]) -> dict[str, Any]:
    return {
        name: [change(x) for x in value] if isinstance(value, list) else change(value)
        for name, value in arguments.items()
    }


def _as_numbers(answer: Any) -> np.ndarray | None:
    with contextlib.suppress(ValueError):
        if (values := np.asarray(answer)).dtype.kind in "fiub":
            return np.ma.filled(answer.astype(float), np.nan) if np.ma.isMaskedArray(answer) else values
    return None


def _one_number(answer: Any) -> float:
    if (values := _as_numbers(answer)) is None or values.size != 1:
        hint = f" {_SET_VECTORIZED}" if isinstance(answer, np.ndarray) else ""
        raise InputError(f"The statistic returned {_described(answer)}, but it must return one number.{hint}")
    return float(values.item())


def _described(answer: Any) -> str:
    if isinstance(answer, np.ndarray) and answer.ndim:
        return f"an array of shape {answer.shape}" + (
            "" if answer.dtype.kind in "fiub" else f" and type {answer.dtype}"
        )
    return "one number" if isinstance(answer, float | int | np.floating) else f"{answer!r:.60}"
