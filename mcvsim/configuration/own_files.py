"""The user's config files as Hydra's sources. A file is read only if the run uses it."""

import contextlib
import io
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from mcvsim.components.yaml_text import config_text
from mcvsim.configuration.saved import is_saved, runnable
from mcvsim.errors import InputError, unknown

PRIMARY = "_own_"  # Hydra's name for the file of --config-name
_SHIPPED = ("config", "common", "reproduce", "stress")  # a file of the user's with such a name gets PRIMARY before it
_SUFFIXES = (".yaml", ".yml")
_loaded: ContextVar[dict[Path, Any]] = ContextVar("loaded")  # Hydra copies its sources, so they cannot keep this


class _Folder(ConfigSource):
    """The files below a --config-dir."""

    @staticmethod
    def scheme() -> str:
        return "mcvsim"

    @property
    def folder(self) -> Path:
        return Path(self.path)

    def file(self, config_path: str) -> Path | None:
        name = config_path.removesuffix(".yaml")
        files = (self.folder / f"{name.removeprefix(PRIMARY)}{suffix}" for suffix in _SUFFIXES)
        return None if name in (*_SHIPPED, PRIMARY) else next((file for file in files if file.is_file()), None)

    def available(self) -> bool:
        return True

    def is_config(self, config_path: str) -> bool:
        return self.file(config_path) is not None

    def is_group(self, config_path: str) -> bool:
        return not config_path or any((self.folder / config_path).glob("*.y*ml"))

    def list(self, config_path: str, results_filter: ObjectType | None) -> Any:
        files = (self.folder / config_path).glob("*.y*ml") if results_filter != ObjectType.GROUP else ()
        return sorted({file.stem for file in files})

    def load_config(self, config_path: str) -> ConfigResult:
        path = self.file(config_path)
        assert path
        is_at_the_top = "/" not in config_path
        is_study = config_path.startswith("study/")
        text = config_text(path, is_at_the_top or is_study)
        stream = io.StringIO(text)
        stream.name = str(path)  # for the parser's errors
        try:
            content: Any = self._saved(text, path) or OmegaConf.to_container(OmegaConf.load(stream))
        except (OSError, AssertionError):  # a single value
            content = None
        if (is_study or is_at_the_top) and not isinstance(content, dict):
            raise _holds_no_keys(path)
        if is_study and not text.strip():
            raise InputError(f"The study's file is empty: {path}. Give it keys such as `grid` and `methods`.")
        _loaded.get({})[path] = dict(content) if isinstance(content, dict) else {}
        if is_at_the_top:
            content["defaults"] = self._defaults(path, content, config_path)
        header = self._get_header_dict(text)
        header["package"] = header["package"] or ("_global_" if is_study else None)
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), header)

    def _saved(self, text: str, path: Path) -> dict[str, Any] | None:
        """Return the content of a config that a run has written."""
        if "\nversions:" not in text:
            return None
        stream = io.StringIO(text)
        stream.name = str(path)
        content = yaml.safe_load(stream)
        return runnable(content, self.provider, path) if is_saved(content) else None

    def _defaults(self, path: Path, content: dict[str, Any], config_path: str) -> Sequence[Any]:
        """Return the `defaults` of a file that is laid over the shipped config."""
        entries: list[Any] = []
        for entry in content.get("defaults") or []:
            if isinstance(entry, dict):  # the shipped config has chosen from these groups already
                entries.append({f"override {k}" if k in ("study", "backend") else k: v for k, v in entry.items()})
            elif entry not in _SHIPPED:
                entries.append(entry)
            elif self.file(PRIMARY + entry) not in (None, path):
                entries.append(PRIMARY + entry)
        entries += [] if "_self_" in entries else ["_self_"]
        return sorted(entries, key=lambda entry: "override " in str(entry))  # Hydra wants these last


class _Primary(_Folder):
    """The file of --config-name and the files beside it. Its provider is the shipped config that it extends."""

    @staticmethod
    def scheme() -> str:
        return "mcvsim-primary"

    @property
    def folder(self) -> Path:
        return Path(self.path).parent

    def file(self, config_path: str) -> Path | None:
        if config_path.removesuffix(".yaml") == PRIMARY:
            return Path(self.path)
        return None if "/" in config_path else super().file(config_path)

    def is_group(self, config_path: str) -> bool:
        return not config_path

    def _defaults(self, path: Path, content: dict[str, Any], config_path: str) -> Sequence[Any]:
        if config_path.removesuffix(".yaml") != PRIMARY:
            return super()._defaults(path, content, config_path)
        if not content:
            raise _holds_no_keys(path)
        return [self.provider, *super()._defaults(path, content, config_path)]


def _holds_no_keys(path: Path) -> InputError:
    return InputError(f"{path} must hold `key: value` lines, such as `methods: [asy, per]`.")


def find_primary(name: str, shipped: str, folders: Sequence[Path]) -> Path | None:
    """Return the file of --config-name, or None for the shipped config itself."""
    places = [*reversed(folders), Path(), *(folder / "study" for folder in folders)]
    files = (place / f"{name}{suffix}" for place in places for suffix in (*_SUFFIXES, ""))
    path = next((file for file in files if file.is_file()), None)
    if path is None and name.removesuffix(".yaml") != shipped:
        available = [file.stem for place in places for file in sorted(place.glob("*.y*ml"))]
        raise unknown("--config-name", name, [shipped, *available], "Name its folder with --config-dir.")
    return path


@contextlib.contextmanager
def own_files(
    search_path: ConfigSearchPath, shipped: str, folders: Sequence[Path], primary: Path | None
) -> Iterator[dict[Path, Any]]:
    """Put the user's files before the shipped ones, so that none is hidden. Yields the content of those in use."""
    sources = [(_Folder, "user", folder) for folder in reversed(folders)]
    for source, provider, path in [(_Primary, shipped, primary), *sources] if primary else sources:
        if source is _Folder and not path.is_dir():
            raise InputError(f"The config folder {path} does not exist.")
        SourcesRegistry.instance().register(source)
        search_path.prepend(provider, f"{source.scheme()}://{path}", SearchPathQuery(provider="main"))
    token = _loaded.set({})
    try:
        yield _loaded.get()
    finally:
        _loaded.reset(token)
