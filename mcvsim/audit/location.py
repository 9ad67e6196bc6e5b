"""Where the published table of a study is: as its config names it, and as its results folder keeps it."""

from collections.abc import Sequence
from pathlib import Path

from mcvsim.about import CONFIGS, PACKAGE
from mcvsim.audit.rows import Against
from mcvsim.errors import InputError
from mcvsim.storage.folder import PUBLISHED_COPY
from mcvsim.storage.manifest import StoredTable


def named_in_config(given: object, config_folders: Sequence[Path], is_override: bool, package: Path | None) -> Against:
    """Find the table that a config names.

    A study's file means a table in its own config folder first, and the command line one in the working folder.
    The config of a results folder, its `package`, means the copy there.
    """
    if not isinstance(given, str) or not given:
        raise InputError(f"against must be the path of a table, not {given!r}.")
    if package and not is_override and (package / PUBLISHED_COPY).is_file():
        return Against(package / PUBLISHED_COPY, Path(given).name)
    beside_configs = [place for folder in config_folders for place in (folder, folder / "study")]
    places = [Path(), *beside_configs] if is_override else [*beside_configs, Path()]
    for place in (*places, CONFIGS):
        if (path := place / Path(given).expanduser()).is_file():
            return Against(path, path.name)
    raise InputError(f"`against` names {given!r}, but there is no such file in {Path.cwd()} or in a config folder.")


def kept_in(folder: Path, table: StoredTable) -> Against:
    path = PACKAGE / table.shipped if table.shipped else folder / PUBLISHED_COPY
    if table.shipped and not path.resolve().is_relative_to(PACKAGE.resolve()):
        raise InputError(f"The manifest of {folder} names a table that mcvsim does not ship.")
    return Against(path, table.name, is_known_to_be_larger=bool(table.shipped))
