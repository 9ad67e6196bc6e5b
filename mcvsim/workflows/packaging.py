"""Makes a results folder a reproduction package: its config, its code, its libraries' versions and a README."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import distributions
from os import environ
from pathlib import Path
from typing import Any

from mcvsim.components.code import GivenCode, ImportedCode
from mcvsim.components.component import TRUTH, Component
from mcvsim.configuration.saved import saved_config
from mcvsim.digests import digest_of_bytes, digest_of_file
from mcvsim.errors import InputError
from mcvsim.simulation.planning.plan import Plan
from mcvsim.storage import contents as record
from mcvsim.storage.contents import CODE, CONFIG, DATA, REQUIREMENTS, Contents, Input, is_below, read_contents
from mcvsim.storage.files import FileInUse, write_atomically
from mcvsim.storage.provenance import digest_of, read_provenance
from mcvsim.text import for_markdown

_README = """# Results of a simulation study

mcvsim {version} wrote this folder. Its results are in the CSV files and in tables/.

| Path | Content |
|---|---|
| config.yaml | Every setting, also those that were taken from the environment |
| mcvsim.json, pvalues/ | The result of every replication |
| requirements.txt | The libraries that were installed, for `pip install -r` |
| contents.json | The digests of the config, the copies and the private inputs |
{copies}
Install mcvsim, and give these commands in this folder. **They run the code that it holds or names.** The first checks
the stored results and recomputes a sample of them. The second repeats the whole run.

```text
mcvsim verify .
mcvsim {command} --config-dir . --config-name config output=../again
```
"""


@dataclass(frozen=True)
class Extras:
    """What a search has beyond the study of its findings."""

    config: dict[str, Any] | None = None
    components: Sequence[Component] = ()


@dataclass
class _Gathered:
    files: dict[str, bytes] = field(default_factory=dict)  # by their paths in the folder
    targets: dict[str, dict[str, dict[str, str]]] = field(default_factory=dict)
    absent: list[str] = field(default_factory=list)  # sentences on what could not be copied
    roots: list[Path] = field(default_factory=list)  # from which the code was imported

    def add(self, name: str, content: bytes) -> None:
        if self.files.setdefault(name, content) != content:
            self.absent.append(f"Two files would be {name}, so only the first was copied.")


def write_package(plan: Plan, extras: Extras) -> list[str]:
    """Return warnings of what could not be written."""
    folder = plan.settings.output
    own = [component for component in dict.fromkeys([*plan.own_code, *extras.components]) if not component.code.builtin]
    own += [component.truth for study in plan.studies for component in study.methods if component.truth]
    gathered = _Gathered()
    for component in own:
        _add_sources(component, gathered)
    imported = len(gathered.files)
    _add_loaded_files(plan, own, gathered)
    inputs = list({needed.name: needed for needed in _inputs(plan, own, gathered.roots)}.values())
    if plan.settings.copy_inputs:
        inputs = [_copied(needed, gathered) for needed in inputs]
    needs_its_layout = len(gathered.files) > imported or any(needed.is_copied for needed in inputs)
    contents = Contents({}, inputs, gathered.targets, needs_its_layout)
    gathered.add("README.md", _readme(plan, gathered, inputs).encode())
    gathered.add(REQUIREMENTS, requirements().encode())
    config = saved_config(plan.manifest, lambda config: contents.localised(config, only_copies=True), extras.config)
    try:
        write_atomically(folder / CONFIG, config)
        warnings = _replace_files(folder, gathered.files, replace(contents, config=digest_of_file(folder / CONFIG)))
    except FileInUse as error:
        return [f"{error} The folder still describes the earlier run."]
    return warnings


def _add_sources(component: Component, gathered: _Gathered) -> None:
    code = component.code.imported() if isinstance(component.code, GivenCode) else component.code
    if not isinstance(code, ImportedCode) or code.shares_state:
        gathered.absent.append(
            f"The {component.kind} {component.name} is a function of a script or a notebook. It cannot be copied, so "
            "its results cannot be recomputed from this folder."
        )
        return
    if code is not component.code:
        kind = "estimator" if component.kind == TRUTH else component.kind
        gathered.targets.setdefault(kind, {}).setdefault(component.name, {})[component.code_key] = code.target
    gathered.roots += [Path(code.folder)] if code.sources else []
    for path, source in code.sources.items():
        gathered.add(f"{CODE}/{path}", source)


def _add_loaded_files(plan: Plan, own: list[Component], gathered: _Gathered) -> None:
    """Add the files that only running the code has shown, each where an import or its old path finds it."""
    without_series = [component for component in own if component not in plan.own_code]
    loaded = {path: file_digest for part in without_series for path, file_digest in part.files_used().items()}
    for series in plan.series.values() if own else ():
        loaded |= read_provenance(plan.settings.output, series.name).files
    roots = [*gathered.roots, Path.cwd()]
    on_the_path = [Path(entry).resolve() for entry in sys.path]
    for name, file_digest in loaded.items():
        path = Path(name).resolve()
        if not path.is_file() or path.name == "__main__.py" or path == Path(sys.argv[0]).resolve():
            continue
        if path.suffix != ".py" or digest_of_file(path) != file_digest:
            gathered.absent.append(f"{path.name} is compiled, or has changed since it was loaded, and was not copied.")
            continue
        for place in [*_places(path, roots), *_places(path, on_the_path)[-1:]] or [path.name]:
            gathered.add(f"{CODE}/{place}", path.read_bytes())


def _places(path: Path, roots: Sequence[Path]) -> list[str]:
    """Return the path below each of the folders that hold it, the longest first."""
    places = {path.resolve().relative_to(root).as_posix() for root in roots if path.resolve().is_relative_to(root)}
    return sorted(filter(is_below, places), key=lambda place: (-len(place), place))


def _inputs(plan: Plan, own: list[Component], roots: list[Path]) -> Iterator[Input]:
    for study in plan.studies:
        if pilot := (study.config.get("pilot") or {}).get("file"):
            path = Path(str(pilot)).expanduser()
            yield Input(record.PILOT, str(pilot), digest_of_file(path), _places(path, [Path.cwd()]) or [path.name])
    for component in own:
        for name, file_digest in component.watched.items():
            yield Input(record.WATCHED, name, file_digest, _places(Path(name), [Path.cwd(), *roots]))
        for name in sorted(component.code.variables):
            yield Input(record.VARIABLE, f"${name}", digest_of(f"${name}"))


def _copied(needed: Input, gathered: _Gathered) -> Input:
    if needed.kind == record.VARIABLE:
        return replace(needed, is_copied=True, value=environ.get(needed.name.removeprefix("$")))
    if not needed.places:
        gathered.absent.append(f"{needed.name} lies outside the working directory, so no copy could take its place.")
    for place in needed.places:
        gathered.add(f"{DATA}/{place}", Path(needed.name).expanduser().read_bytes())
    return replace(needed, is_copied=bool(needed.places))


def _readme(plan: Plan, gathered: _Gathered, inputs: list[Input]) -> str:
    described = {CODE: "The author's own code, as the run loaded it", DATA: "Copies of the files that the run read"}
    held = {name.partition("/")[0] for name in gathered.files}
    copies = "".join(f"| {name}/ | {text} |\n" for name, text in described.items() if name in held)
    text = _README.format(version=plan.manifest.versions["mcvsim"], copies=copies, command=plan.manifest.command)
    needs = [
        f"A rerun needs {needed}, with the digest {needed.digest}. It is private, and not in this folder."
        for needed in inputs
        if not needed.is_copied
    ]
    if plan.manifest.command == "reproduce":
        needs.append("Table 7 needs the Parkinson's data, which are not in this folder. Add parkinsons=PATH.")
    remarks = "".join(f"- {for_markdown(remark)}\n" for remark in dict.fromkeys([*needs, *gathered.absent]))
    return f"{text}\n{remarks}" if remarks else text


@cache
def requirements() -> str:
    """Return the installed versions. What did not come from an index is a comment, or pip would fetch a namesake."""
    lines: dict[str, str] = {}
    for distribution in distributions():
        metadata = distribution.metadata
        if name := metadata["Name"]:
            is_local = name == "mcvsim" or "+" in metadata["Version"] or _is_from_a_source(distribution)
            pin = f"{name}=={metadata['Version']}"
            lines.setdefault(name.lower(), f"# {pin} (install it from its source)" if is_local else pin)
    return "".join(f"{line}\n" for line in [f"# Python {sys.version.split()[0]}", *map(lines.get, sorted(lines))])


def _is_from_a_source(distribution: Any) -> bool:
    """conda's packages name the folder in which they were built, though an index has them."""
    return bool(distribution.read_text("direct_url.json")) and "conda" not in (
        distribution.read_text("INSTALLER") or ""
    )


def _replace_files(folder: Path, files: dict[str, bytes], contents: Contents) -> list[str]:
    """Write the files and their record. What the user has put there or edited stays."""
    earlier: dict[str, str] = {}
    with contextlib.suppress(InputError):
        earlier = read_contents(folder).files
    warnings = []
    digests = {name: digest_of_bytes(content) for name, content in files.items()}
    for name in dict.fromkeys([*files, *earlier]):
        present = digest_of_file(path := record.inside(folder, name))
        if present == digests.get(name):
            continue
        if present not in ("missing", earlier.get(name)):
            warnings += [f"{path} is yours, and stays. Move it, and the run writes its own."] * (name in files)
        elif name in files:
            write_atomically(path, files[name])
        else:
            path.unlink(missing_ok=True)
    replace(contents, files=digests).write(folder)
    return warnings
