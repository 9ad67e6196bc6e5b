"""Finds components by name: in the study's config, in the user's config folders, then among the shipped configs."""

import glob
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mcvsim.about import ABOUT, CONFIGS, STATISTIC, TARGET, code_key
from mcvsim.choices import INTERVALS, estimator_behind
from mcvsim.components.code import GivenCode, ImportedCode
from mcvsim.components.component import DECLARATIONS, TRUTH, Component
from mcvsim.components.limits import check_interpolations
from mcvsim.components.yaml_text import config_text
from mcvsim.digests import digest_of_file
from mcvsim.errors import InputError, unknown
from mcvsim.text import one_line

KINDS = ("method", "estimator", "distribution", "mean", "covariance")


def unknown_config(group: str, name: object, choices: Sequence[str]) -> InputError:
    return unknown(group, name, choices, f"Your own goes in {group}/NAME.yaml, in a folder given with --config-dir.")


def _defines(kind: str, keys: Collection[str]) -> bool:
    return TARGET in keys or "like" in keys or (kind == "method" and STATISTIC in keys)


def _ways(kind: str) -> str:
    statistic = ", or else `statistic: module.function`" if kind == "method" else ""
    return f"`_target_: module.function` or `like: NAME`{statistic}"


class Catalogue:
    """`callables` are given in Python, by kind and name: each alone, or in a config that holds it."""

    def __init__(
        self,
        folders: Sequence[Path] = (),
        config: Mapping[str, Any] | None = None,
        callables: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        self._own_folders = list(folders)
        self._config = config or {}
        self._callables = callables or {}
        self._components: dict[tuple[str, str], Component] = {}
        self._consulted: set[tuple[str, str]] = set()  # also those that others are `like`
        self._watches: dict[tuple[str, str], Any] = {}

    def get(self, kind: str, name: Any) -> Component:
        if isinstance(name, str) and (kind, name) in self._components:
            return self._components[kind, name]
        if name not in self.names(kind):
            raise self._misplaced(kind, name) or unknown_config(kind, name, self.names(kind))
        component = self._components[kind, name] = self._with_truth(self._with_watched_files(self._make(kind, name)))
        return component

    def _misplaced(self, kind: str, name: Any) -> InputError | None:
        """Return the error for a name that is right elsewhere."""
        if kind == "estimator" and name in INTERVALS:
            return InputError(
                f"In a config, the interval {name!r} of `mcvsim test` is {estimator_behind(name, None)!r}."
            )
        other = {"method": "estimator", "estimator": "method"}.get(kind)
        if other and name in self.names(other):
            return InputError(f"{name!r} is no {kind}. Name it among the {other}s, as '{other}s=[{name}]'.")
        return None

    def _with_truth(self, component: Component) -> Component:
        """Return an estimator with its setting `truth` as a component.

        To code that takes `truth` itself, it is an ordinary setting.
        """
        if component.kind != "estimator" or "truth" not in component.settings:
            return component
        settings = dict(component.settings)
        given = settings.pop("truth")
        is_a_value = not isinstance(given, str) and not callable(given)
        if component.signature.asks_for("truth") or (is_a_value and component.signature.accepts("truth")):
            return component
        if not isinstance(given, str | None) and not callable(given):
            raise component.refusal(f"`truth` names a function, as module.function, and is not {given!r}")
        if given is None:
            return replace(component, settings=settings)
        code = GivenCode(given) if callable(given) else self._code(given.strip())
        truth = Component(TRUTH, component.name, {}, code, code_key="truth")
        taken = {
            key: value
            for key, value in settings.items()
            if truth.signature.asks_for(key) or (truth.signature.accepts(key) and key not in DECLARATIONS)
        }
        truth = replace(truth, settings=taken)
        return replace(component, settings=settings, truth=truth)

    def _with_watched_files(self, component: Component) -> Component:
        """Return the component with the digests of the files that it watches.

        The study's `watch` key concerns all of the user's code; a component's own key only that component.
        """
        settings = dict(component.settings)
        if component.signature.asks_for("watch") or component.code.builtin:
            component_watch = None  # then it is an ordinary setting
        else:
            component_watch = self._watches[component.kind, component.name] = settings.pop("watch", None)
        shared = None if component.code.builtin else self._config.get("watch")
        watched = {
            path: file_digest
            for names in (shared, component_watch)
            for path, file_digest in _watched(names, self._own_folders).items()
        }
        return replace(component, settings=settings, watched=watched)

    def names(self, kind: str) -> list[str]:
        defined = [name for name, spec in self._overlays(kind).items() if _defines(kind, spec)]
        return sorted({*self._files(kind), *self._callables.get(kind, {}), *defined})

    def check_overlays(self) -> None:
        """Refuse settings for a component that does not exist.

        Settings under a misspelt name would otherwise be ignored.
        """
        for kind in KINDS:
            if strays := sorted(self._overlays(kind).keys() - set(self.names(kind))):
                raise unknown(kind, strays[0], self.names(kind), f"To define a new one, give it {_ways(kind)}.")

    def used(self) -> dict[str, dict[str, Any]]:
        """Return the full config of every component found so far."""
        used: dict[str, dict[str, Any]] = {kind: {} for kind in KINDS}
        for (kind, name), component in self._components.items():
            watch = self._watches.get((kind, name))
            used[kind][name] = component.spec | ({"watch": watch} if watch else {})
            used[kind][name] |= component.truth.spec if component.truth else {}
        return used

    def unused(self, overrides: Sequence[str]) -> Iterator[str]:
        """Yield a sentence for each component that is not in use, though an override has settings for it."""
        for override in overrides:
            kind, name, *_ = (*override.lstrip("+").partition("=")[0].split("."), "")
            if kind in KINDS and name and (kind, name) not in {*self._consulted, *self._components}:
                yield f"The settings of the {kind} {name} have no effect: the study does not use it."

    def overridden(self, overrides: Sequence[str]) -> Iterator[str]:
        """Yield, as KIND.NAME.KEY, each setting of a component in use that is not what its name stands for."""
        keys = {override.split("=")[0].lstrip("+") for override in overrides}
        for (kind, name), component in self._components.items():
            if not (overlay := self._overlays(kind).get(name)):
                continue
            if {TARGET, "like"} & set(overlay) or (STATISTIC in overlay and name not in self._files(kind)):
                # Then only the command line can change it, unless that defines it
                changed = {key for key in overlay if f"{kind}.{name}.{key}" in keys}
                changed = set() if _defines(kind, changed) else changed
            else:
                on_file = Catalogue(self._own_folders, {**self._config, kind: {}})
                before = on_file._spec(kind, name, ()) if name in on_file.names(kind) else {}
                changed = {key for key, value in overlay.items() if key not in before or before[key] != value}
            yield from (f"{kind}.{name}.{key}" for key in component.settings if key in changed)

    def _make(self, kind: str, name: str) -> Component:
        given = self._callables.get(kind, {}).get(name)
        if given is None:
            settings = self._spec(kind, name, ())
        else:
            overlay = self._overlays(kind).get(name, {})
            overlay = {key: value for key, value in overlay.items() if value or key not in (TARGET, STATISTIC)}
            settings = {**(given if isinstance(given, Mapping) else {TARGET: given}), **overlay}
        key = code_key(settings) if kind == "method" else TARGET
        target = settings.pop(key, None)
        settings.pop(ABOUT, None)
        settings.pop("_partial_", None)  # Hydra's way to say what a function target means here anyway
        if given is not None and not isinstance(target, str | None):
            return Component(kind, name, settings, GivenCode(target), code_key=key)
        if target is None and self._config.get("package"):
            raise InputError(f"The {kind} {name!r} was a function of a script or a notebook, and has no copy.")
        if not isinstance(target, str):
            hint = f" It has the keys: {', '.join(settings)}." if settings else ""
            raise InputError(f"The {kind} {name!r} needs {_ways(kind)}.{hint}")
        code = self._code(target.strip())
        if code.builtin and STATISTIC in settings:
            raise InputError(
                f"The {kind} {name!r} has both a `statistic` and the code of a built-in one. Give it a new name and no "
                "`like`; `estimator: jackknife` makes it resample as per_jackknife does."
            )
        if code.builtin and isinstance(settings.get("model"), str):
            settings["model"] = self.get("distribution", settings["model"]).spec
        return Component(kind, name, settings, code, code_key=key)

    def _code(self, target: str) -> ImportedCode:
        """The config of a results folder means that folder's copies. Otherwise they only stand in for missing code."""
        copies = [folder / "code" for folder in self._own_folders if (folder / "contents.json").is_file()]
        code = ImportedCode.find(target, [Path.cwd(), *self._own_folders, *copies])
        package = self._config.get("package")
        kept = ImportedCode.find(target, [Path(package, "code")] if package else [])
        return kept if kept.sources and kept.sources != code.sources else code

    def _spec(self, kind: str, name: str, heirs: tuple[str, ...]) -> dict[str, Any]:
        if name in heirs:
            raise InputError(f"The {kind} {name!r} is `like` itself: {' -> '.join((*heirs, name))}.")
        self._consulted.add((kind, name))
        overlay = self._overlays(kind).get(name, {})
        file = self._files(kind).get(name)
        spec = {**(self._read(file) if file and not {TARGET, "like"} & set(overlay) else {}), **overlay}
        if "like" not in spec:
            return spec
        parent = spec.pop("like")
        if parent not in self.names(kind):
            raise self._misplaced(kind, parent) or unknown(kind, parent, self.names(kind))
        return {**self._spec(kind, parent, (*heirs, name)), **spec}

    def _overlays(self, kind: str) -> dict[str, dict[str, Any]]:
        overlays = self._config.get(kind) or {}
        if not isinstance(overlays, dict) or not all(isinstance(spec, dict) for spec in overlays.values()):
            choose = f"{kind}s=[a,b]" if kind in ("method", "estimator") else f"grid.{kind}=[a,b]"
            raise InputError(f"`{kind}` holds settings by name, as {kind}.NAME.KEY=VALUE. To choose, use '{choose}'.")
        return overlays

    def _files(self, kind: str) -> dict[str, Path]:
        folders = [CONFIGS, *self._own_folders]
        return {path.stem: path for folder in folders for path in sorted((folder / kind).glob("*.y*ml"))}

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            content = OmegaConf.create(config_text(path, is_study=False))
            if "${" in str(content):  # such as ${resamples}
                within_the_run = {**self._config, "_file": OmegaConf.to_container(content)}
                check_interpolations(within_the_run, path)
                content = OmegaConf.create(within_the_run)["_file"]
            spec = OmegaConf.to_container(content, resolve=True)
        except InputError:
            raise
        except (OSError, ValueError, AssertionError, yaml.YAMLError, OmegaConfBaseException) as error:
            raise InputError(f"Cannot read {path} as YAML: {one_line(str(error))}") from None
        if not isinstance(spec, dict):
            raise InputError(f"{path} must hold `key: value` lines, such as `_target_: module.function`.")
        return {str(key): value for key, value in spec.items()}


def _watched(names: Any, folders: Sequence[Path]) -> dict[str, str]:
    """Return the digests of the files that a `watch` key names: singly, by a pattern such as *.R, or by folder."""
    if names is None:
        return {}
    digests: dict[str, str] = {}
    for name in names if isinstance(names, list) else [names]:
        for base in (Path(), *folders):
            path = base / Path(str(name)).expanduser()
            matches = [path] if path.exists() else [Path(match) for match in glob.glob(str(path), recursive=True)]  # noqa: PTH207
            if matches:
                break
        else:
            raise InputError(f"`watch` names {str(name)!r}, but there is no such file in {Path.cwd()}.")
        files = [file for match in matches for file in (match.rglob("*") if match.is_dir() else [match])]
        digests |= {f.as_posix(): digest_of_file(f) for f in sorted(files) if f.is_file() and f.suffix != ".pyc"}
    return digests
