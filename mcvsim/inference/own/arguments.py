"""A user's statistic says by the names of its arguments what it gets."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numba.extending import is_jitted

from mcvsim.errors import InputError
from mcvsim.signature import Signature
from mcvsim.text import listing

FORMS: list[tuple[str, ...]] = [("mean", "covariance"), ("log_mcv", "variance"), ("groups",)]
MOMENTS, ESTIMATES, GROUPS = FORMS
_OF_THE_DESIGN = ("n", "contrast")
_EXPECTED = (
    "A statistic takes `mean` and `covariance`, or `log_mcv` and `variance`, or `groups`; "
    "and it may take `n`, `contrast` and its own settings."
)


def asks_for_summaries(function: Any) -> bool:
    """Say whether a callable can only be a statistic. One of `groups` might as well return a p-value."""
    names = set(Signature(function).required)
    return bool(names & {*MOMENTS, *ESTIMATES}) and not names & {"groups", "rng"}


class Function:
    """A statistic with its settings. `form` is one of FORMS."""

    def __init__(self, function: Callable[..., Any], settings: Mapping[str, Any]) -> None:
        if isinstance(function, partial) and not function.args:  # opened, so that a compiled one stays compiled
            settings = {**function.keywords, **settings}
            function = function.func
        if not callable(function):
            raise InputError(f"The statistic must be a function with named arguments, not {function!r}. {_EXPECTED}")
        signature = Signature(function)
        looked_up = [name for name in _OF_THE_DESIGN if signature.asks_for(name) and name not in signature.names]
        self.code = function
        self.is_compiled = bool(is_jitted(function))
        self.names = [*signature.names, *looked_up]
        self.form = self._find_form()
        given = (*self.form, *_OF_THE_DESIGN)
        for key in set(settings) & set(given):
            raise InputError(f"The statistic gets `{key}` from the data, so no setting can have that name.")
        signature.check_settings(settings, ours=given)
        defaults = {name: value for name, value in signature.defaults.items() if name not in given}
        self.settings = defaults | dict(settings)
        if strange := [name for name in self.names if name not in given and name not in self.settings]:
            raise InputError(f"The statistic has the unknown argument `{strange[0]}`. {_EXPECTED}")
        binding = signature.bind(signature.names, looked_up)
        further = {key: key for key in settings if key not in self.names}
        self._binding = replace(binding, keywords={**binding.keywords, **further})
        self._changeable = [key for key, value in settings.items() if isinstance(value, list | dict)]

    def _find_form(self) -> tuple[str, ...]:
        forms = [form for form in FORMS if set(form) & set(self.names)]
        if len(forms) != 1:
            taken = listing([f"`{name}`" for name in self.names]) or "no named argument"
            raise InputError(f"The statistic takes {taken}. {_EXPECTED}")
        return forms[0]

    def __call__(self, data: Mapping[str, Any], design: Mapping[str, np.ndarray]) -> Any:
        """Call the function. The data are the function's to change. Of all else it gets copies."""
        values = {**self.settings, **data}
        for key, array in design.items():
            values[key] = array.copy()
        for key in self._changeable:
            values[key] = copy.deepcopy(values[key])
        return self._binding.call(self.code, values)

    def uncompiled(self) -> "Function":
        return Function(self.code.py_func, self.settings) if self.is_compiled else self  # type: ignore[attr-defined]
