"""A named piece of a study: a method, a distribution, a mean design or a covariance design."""

import contextlib
import functools
import pickle
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mcvsim.about import STATISTIC, TARGET
from mcvsim.choices import GROUP
from mcvsim.components.code import GivenCode, ImportedCode, PreparedCode
from mcvsim.components.loading import recording
from mcvsim.errors import InputError
from mcvsim.signature import Signature

TRUTH = "truth of the estimator"  # the kind of an estimator's `truth`
DECLARATIONS = ("estimand", "vectorized", "confidence", "parameter", "variant")  # what a config says of an estimator


class _Named(InputError):
    """Its message names the component already."""


@dataclass(frozen=True, eq=False)
class Component:
    kind: str
    name: str
    settings: dict[str, Any]
    code: ImportedCode | GivenCode | PreparedCode
    watched: dict[str, str] = field(default_factory=dict)  # digests of the files that its `watch` key names
    code_key: str = TARGET  # the key of its config that names the code
    estimand: str = GROUP  # of an estimator. A study has the component once for each
    truth: "Component | None" = None  # the user's function that an estimator is judged against

    @property
    def is_statistic(self) -> bool:
        return self.code_key == STATISTIC

    @property
    def spec(self) -> dict[str, Any]:
        """Return the config that gives this component again; a callable from Python has no target."""
        return {self.code_key: getattr(self.code, "target", None), **self.settings}

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """Return all that decides the component's behaviour."""
        watched = {"watched": self.watched} if self.watched else {}
        estimand = {} if self.estimand == GROUP else {"estimand": self.estimand}  # so that older results still serve
        return {"name": self.name, "settings": self.spec, "code": self.code.fingerprint, **watched, **estimand}

    def recording(self) -> contextlib.AbstractContextManager[None]:
        """Return the context in which its code must run, so that `files_used` knows what that loads."""
        return contextlib.nullcontext() if self.code.builtin else recording(f"{self.kind} {self.name}")

    def files_used(self) -> dict[str, str]:
        """Return digests by path, which is relative where the file lies below the working directory."""
        if self.code.builtin:
            return {}
        here = Path.cwd()
        files = self.code.files_used(f"{self.kind} {self.name}")
        paths = {Path(file): file_digest for file, file_digest in files.items()}
        return {
            (p.relative_to(here) if p.is_relative_to(here) else p).as_posix(): file_digest
            for p, file_digest in paths.items()
        }

    @cached_property
    def instance(self) -> Any:
        return self.build(self.settings)

    @cached_property
    def signature(self) -> Signature:
        """Return the arguments of the function, or those of the class, which are its settings."""
        return Signature(self.load())

    def build(self, settings: dict[str, Any]) -> Any:
        """Return the code with its settings.

        A class is instantiated with the settings; a function gets them as keyword arguments.
        """
        target = self.load()
        try:
            self.signature.check_settings(settings)
            with self.recording():
                return target(**settings) if isinstance(target, type) else functools.partial(target, **settings)
        except Exception as error:
            lists = [key for key, value in settings.items() if isinstance(value, list)]
            hint = f" To vary it, write 'axes.{self.kind}.{self.name}.{lists[0]}=[...]'." if lists else ""
            raise self.refusal(f"{error_text(error)}{hint}") from None

    def load(self) -> Any:
        try:
            with self.recording():
                target = self.code.load()
        except (Exception, SystemExit) as error:
            raise _Named(
                f"The {self.kind} {self.name!r} cannot load {self.spec[self.code_key]!r}: {error_text(error)}. "
                f"{self.code_key} is module.function, and the module must be installed or lie in the working directory."
            ) from None
        if not callable(target) and not hasattr(target, "pvalues"):
            raise self.refusal("its target is not a function or class")
        return target

    def sending_error(self) -> Exception | None:
        """Return why its code cannot be sent to another process, if it cannot."""
        try:
            pickle.dumps(self.code)
        except Exception as error:
            return error
        return None

    def needs_this_process(self, timeout: float | str | None) -> bool:
        """Say whether it must do without a sandbox. A time limit matters more than the objects that it changes."""
        return bool(self.sending_error()) or (self.code.shares_state and not isinstance(timeout, float))

    def refusal(self, cause: object) -> InputError:
        """Return the error that names this component, unless the cause names one already."""
        if isinstance(cause, _Named):
            return cause
        text = error_text(cause) if isinstance(cause, BaseException) else str(cause)
        return _Named(f"The {self.kind} {self.name!r} cannot be used: {text.rstrip('.')}.")

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.refusal(error) from None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it without the truth, which no worker needs."""
        return Component, (self.kind, self.name, self.settings, self.code, self.watched, self.code_key, self.estimand)


def error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
