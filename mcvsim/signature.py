"""What a user's function takes, and so how it is called. Nothing else looks at a function's arguments."""

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mcvsim.errors import InputError, unknown

_POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
# In the recipe of code that an earlier release called in another way, so that its stored results are not reused.
BOUND_BY_NAME = {"arguments": "by name"}


@dataclass(frozen=True)
class Binding:
    """Which of our values a function gets: the leading ones by position, and the others by its names for them."""

    positional: tuple[str, ...]
    keywords: Mapping[str, str]

    def __contains__(self, value: str) -> bool:
        return value in self.positional or value in self.keywords.values()

    def call(self, function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
        keywords = {argument: values[name] for argument, name in self.keywords.items()}
        return function(*[values[name] for name in self.positional], **keywords)

    def keeps_order(self, order: Sequence[str]) -> bool:
        """Say whether the call is the one by position alone, which is what releases up to 1.3 made."""
        return self.positional[: len(order)] == tuple(order)


class Signature:
    """A function that does not tell its arguments, as compiled ones may not, is taken to accept any."""

    def __init__(self, function: Any) -> None:
        try:
            parameters = list(inspect.signature(function).parameters.values())
            kinds: set[Any] = {parameter.kind for parameter in parameters}
        except (TypeError, ValueError):
            parameters = []
            kinds = {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        self.names = [parameter.name for parameter in named]
        self.defaults = {p.name: p.default for p in named if p.default is not p.empty}
        self.required = [name for name in self.names if name not in self.defaults]
        self._positional = [parameter.name for parameter in named if parameter.kind in _POSITIONAL]
        self._has_args = inspect.Parameter.VAR_POSITIONAL in kinds
        self.has_kwargs = inspect.Parameter.VAR_KEYWORD in kinds
        self._looked_up = _texts_in(function) if self.has_kwargs else set()

    def accepts(self, name: str) -> bool:
        return name in self.names or self.has_kwargs

    def asks_for(self, name: str) -> bool:
        """Say whether it has an argument of this name, or looks the name up in its `**kwargs`.

        Code that only hands its `**kwargs` on would fail on a keyword that its author never gave it.
        """
        return name in self.names or name in self._looked_up

    def check_settings(self, settings: Collection[str], ours: Collection[str] = ()) -> None:
        """Refuse a setting that the function does not take. `ours` are the arguments that mcvsim fills."""
        for key in settings:
            if not self.accepts(key):
                raise unknown("setting", key, [name for name in self.names if name not in ours] or ["none"])

    def data_argument(self, settings: Collection[str] = ()) -> str:
        """Return the name of the argument that gets the data of an estimator or of a `truth`."""
        free = [name for name in self.names if name not in ("rng", "confidence", *settings)]
        named = [name for name in free if name in ("rows", "groups") and name in self.required]
        return next(iter(named or free), "")

    def bind(self, order: Sequence[str], optional: Collection[str] = (), settings: Collection[str] = ()) -> Binding:
        """Return how it is called with our values. The function has its `settings` already.

        Each value in `order` goes to the argument of its name, or else to the one in its position. An `optional`
        one goes only to a function that asks for it.
        """
        wanted = [name for name in optional if self.asks_for(name) and name not in settings]
        free = [name for name in self.names if name not in settings and name not in wanted]
        places = self._places(order, free)
        if set(self.required) & set(free) - set(places):
            # As in (m, p, rng, n=10), an argument with a default may have one of our names by chance.
            leading = self._positional[: len(order)]
            places = self._places(order, [name for name in free if name in leading or name in self.required])
        unplaced = [name for name in order if name not in places.values()]
        if unfilled := [name for name in free if name in self.required and name not in places]:
            raise InputError(f"nothing fills its argument `{unfilled[0]}`")
        places |= {name: name for name in wanted}
        positional = []
        for argument in self._positional:
            if argument not in places:
                break
            positional.append(places.pop(argument))
        if self._has_args and len(positional) == len(self._positional):
            return Binding((*positional, *unplaced), places)
        for name in unplaced:
            if not self.has_kwargs or name in settings:
                raise InputError(f"it has no argument for `{name}`")
        return Binding(tuple(positional), places | {name: name for name in unplaced})

    def _places(self, order: Sequence[str], free: list[str]) -> dict[str, str]:
        """Return, by argument, the value that it gets."""
        places = {name: name for name in order if name in free}
        homeless = [name for name in order if name not in places]
        # An argument with a default gets only the value of its own position. Elsewhere it is likely a setting.
        own_values = dict(zip(self._positional, order, strict=False))
        for argument in [name for name in self._positional if name in free and name not in places]:
            if homeless and (argument in self.required or own_values.get(argument) == homeless[0]):
                places[argument] = homeless.pop(0)
        return places


def _texts_in(function: Any) -> set[str]:
    """Return the texts that stand in a function's code, or in that of a class's or an object's own function."""
    function = getattr(function, "func", function)  # of a partial
    if isinstance(function, type):
        function = function.__init__  # type: ignore[misc]
    elif not inspect.isroutine(function):
        function = type(function).__call__
    code = getattr(inspect.unwrap(function), "__code__", None)
    return {constant for constant in code.co_consts if isinstance(constant, str)} if code else set()
