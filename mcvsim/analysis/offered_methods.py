"""The tests and intervals that can be applied to data: shipped ones, and the user's own."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from mcvsim import about
from mcvsim.choices import DEFAULT_RESAMPLES, GROUP, estimator_behind
from mcvsim.components.catalogue import Catalogue, unknown_config
from mcvsim.components.component import Component
from mcvsim.errors import InputError, check_between, unknown
from mcvsim.inference.traits import Traits
from mcvsim.methods.lookup import as_method
from mcvsim.methods.protocol import Estimating, Method


class Offered:
    """As in a study, a config of the user's may refer to ${resamples} and ${alpha}."""

    def __init__(
        self,
        config_dir: str | os.PathLike[str] | None = None,
        callables: Mapping[str, Mapping[str, Any]] | None = None,
        resamples: int | None = None,
        confidence: float = 0.95,
    ) -> None:
        folders = [] if config_dir is None else [Path(config_dir).expanduser()]
        if folders and not folders[0].is_dir():
            raise InputError(f"The config folder {folders[0]} does not exist.")
        alpha = round(1 - check_between("confidence", confidence, 0, 1), 12)
        self.catalogue = Catalogue(folders, {"resamples": resamples or DEFAULT_RESAMPLES, "alpha": alpha}, callables)
        self._methods: dict[str, Method] = {}
        self._intervals: dict[tuple[str, str, str | None], Estimating] = {}

    def name_of(self, given: object) -> str:
        """Return the method that the user means. Letter case matters only if it has to."""
        names = self.catalogue.names("method")
        names = about.by_trust(name for name in names if name in about.data_methods() or name not in about.methods())
        matches = [name for name in names if name == given] or [n for n in names if n.lower() == str(given).lower()]
        if not matches:
            raise unknown_config("method", given, names)
        return matches[0]

    def method(self, name: str) -> Method:
        if name not in self._methods:
            self._methods[name] = as_method(self.catalogue.get("method", name))
        return self._methods[name]

    def traits(self, name: str) -> Traits:
        return self.method(name).traits

    def is_own(self, name: str) -> bool:
        """Say whether a method is the user's.

        Such a method is applied just as it was simulated, so no option of the analysis changes it.
        """
        return self.catalogue.get("method", name).spec != about.shipped_settings("method", name)

    @cached_property
    def _estimators(self) -> tuple[list[str], list[str]]:
        """Return the names of all, and of the user's own."""
        names = self.catalogue.names("estimator")
        shipped = about.shipped("estimator")
        return names, [name for name in names if name not in shipped]

    def interval_component(self, name: str, spread: str | None = None) -> Component:
        names, users_names = self._estimators
        estimator = name if name in users_names else estimator_behind(name, spread)
        if estimator not in names:
            remedy = "Your own goes in estimator/NAME.yaml, in a folder given with --config-dir."
            raise unknown("interval", name, [*about.data_intervals(), *users_names], remedy)
        return self.catalogue.get("estimator", estimator)

    def interval(self, name: str, variant: str, spread: str | None = None) -> Estimating:
        """Return the estimator behind an interval for one group's MCV. The user's own keeps its variant."""
        if (name, variant, spread) not in self._intervals:
            component = self.interval_component(name, spread)
            method = as_method(component)
            assert isinstance(method, Estimating)
            if component.truth or method.traits.bulk or (method.traits.repeatability and spread == "total"):
                raise component.refusal("it estimates another quantity than the MCV")
            if GROUP not in method.traits.estimands or method.estimands_among([GROUP]) != [GROUP]:
                raise component.refusal("it has no interval for one group")
            self._intervals[name, variant, spread] = cast(Estimating, method.with_options(variant, "two-sided", {}))
        return self._intervals[name, variant, spread]
