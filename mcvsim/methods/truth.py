"""An estimator's `truth` as a method, whose one data set is a very large sample. So it runs as all users' code does."""

import math
from functools import partial
from typing import Any

import numpy as np

from mcvsim.components.component import Component
from mcvsim.errors import InputError
from mcvsim.methods.estimating import questions
from mcvsim.methods.protocol import Design, Estimating
from mcvsim.methods.user import Batch, UserCode, as_number
from mcvsim.signature import Signature

PARTS = 16  # of the sample, whose spread gives the error


class Truth(UserCode, Estimating):
    """Its `estimate` is the function's value. Its `standard_error` includes how far that still moves with the size."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        self._code = component.instance
        signature = Signature(self._code)
        settings = () if isinstance(self._target, type) else component.settings
        self._data = signature.data_argument(settings) or "rows"
        self.takes_groups = self._data == "groups"
        try:
            self._binding = signature.bind([self._data], ["rng"], settings)
        except InputError as error:
            raise InputError(f"it must take (rows) or (groups), and may take rng and settings, but {error}") from None

    def _combination(self, design: Design) -> str:
        return "its own code"

    def _fill(self, batch: Batch) -> None:
        groups = [x[0] for x in batch.samples.groups()]
        for targets, members in questions(self.estimand, self.takes_groups, len(groups)):
            evaluate = partial(self._evaluate, batch, targets, [groups[group] for group in members])
            batch.record(0, targets, batch.attempt(evaluate))

    def _evaluate(self, batch: Batch, targets: list[int], groups: list[np.ndarray]) -> None:
        def call(some: list[np.ndarray]) -> list[float | None]:
            batch.starting(0, 1)  # each call has the whole time limit
            copies = [x.copy() for x in some]
            values = {self._data: copies if self.takes_groups else copies[0], "rng": rng}
            return _numbers(self._binding.call(self._code, values), len(targets))

        rng = np.random.default_rng(batch.seeds[0])
        whole = np.array(call(groups))
        parts = np.array([call(list(part)) for part in zip(*(np.array_split(x, PARTS) for x in groups), strict=True)])
        errors = np.hypot(parts.std(axis=0, ddof=1) / math.sqrt(PARTS), parts.mean(axis=0) - whole)
        batch.outcome.fields["estimate"][0, targets, 0] = whole
        batch.outcome.fields["standard_error"][0, targets, 0] = errors


def _numbers(answer: Any, count: int) -> list[float | None]:
    numbers = [as_number(part) for part in (answer if count > 1 and np.iterable(answer) else [answer])]
    if len(numbers) != count or not all(number is not None and math.isfinite(number) for number in numbers):
        wanted = "one finite number" + (" for each group" if count > 1 else "")
        raise InputError(f"the result {answer!r:.60}, but must return {wanted}")
    return numbers
