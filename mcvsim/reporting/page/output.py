"""Writes what a results folder shows: CSV files, tables, figures and report.html."""

import base64
import contextlib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from importlib.resources import files
from pathlib import Path

import jinja2
from markupsafe import Markup

from mcvsim.errors import InputError
from mcvsim.render.latex import latex_file
from mcvsim.reporting.measures.results import Results
from mcvsim.reporting.page.description import subtitle, title
from mcvsim.reporting.page.sections import Section
from mcvsim.storage.files import FileInUse, csv_text, is_same_file, write_atomically
from mcvsim.text import for_html

_LIST = ".mcvsim-outputs"
_OUTDATED = ".outdated"
_FIGURES_MARK = "figures/OUTDATED.txt"
_OWN_NAME = re.compile(r"[^/]+\.(csv|html)|(tables|tables/details|figures)/[^/]+")
_DATA_FILES = ("summary", "measures", "paired", "estimates", "comparison", "stress")
_UNLISTED_ENDINGS = {
    "tables/{}.{}": ("md", "tex", "csv"),
    "tables/details/{}_{}": [
        f"{part}.{end}" for part in ("verdict", "adjusted", "paired", "time") for end in ("md", "tex", "csv")
    ],
    "figures/{}_{}": [
        f"{part}.{end}"
        for part in ("size", "power", "calibration", "nested_size", "nested_power")
        for end in ("png", "pdf")
    ],
}
_UNLISTED_TABLES = ("table5", "table7", "table8", "table9", "agreement", "outlying_cells")


class Outputs:
    """The files of one report. Those that an earlier one made, and this one does not, are removed when it is closed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes = list[str]()
        self._earlier = _earlier_outputs(folder)
        self._written = set[str]()

    def protect(self, path: Path) -> None:
        """Refuse to go on if a file of the user's would be overwritten or removed."""
        if self._could_replace(path):
            raise InputError(f"The report would replace {path}. Copy it elsewhere, or choose another output folder.")

    def _could_replace(self, path: Path) -> bool:
        names = {*self._earlier, *(f"{stem}.csv" for stem in _DATA_FILES)}
        is_among_tables = any(is_same_file(parent, self.folder / "tables") for parent in path.resolve().parents)
        return is_among_tables or any(is_same_file(path, self.folder / name) for name in names)

    def mark_as_outdated(self) -> None:
        """Rename an earlier run's files, so that none passes for that of a run which may never finish."""
        marked = set()
        for name in self._earlier:
            is_left = name.startswith("figures/") or _OUTDATED in name  # a figure may well be up to date
            new_name = name if is_left else Path(name).with_stem(Path(name).stem + _OUTDATED).as_posix()
            try:
                (self.folder / name).replace(self.folder / new_name)
                marked.add(new_name)
            except OSError:
                marked.add(name)
        if any(name.startswith("figures/") for name in marked):
            self.write(_FIGURES_MARK, "These figures are of an earlier run. `mcvsim report` brings them up to date.\n")
        write_atomically(self.folder / _LIST, "".join(f"{name}\n" for name in sorted(marked | self._written)))

    def write(self, name: str, content: bytes | str) -> None:
        try:
            write_atomically(self.folder / name, content)
        except FileInUse:
            # As when summary.csv is open in Excel on Windows.
            other = Path(name).with_suffix(f".new{Path(name).suffix}").as_posix()
            write_atomically(self.folder / other, content)
            self._written.add(other)
            self.notes.append(f"Warning: {name} is open in another program and is out of date. The new one is {other}.")
        self._written.add(name)

    def close(self) -> None:
        for name in self._earlier - self._written:
            # Where names ignore case, the file of an earlier name may have just been written under a new one.
            namesakes = [other for other in self._written if _folded(other) == _folded(name)]
            if any(is_same_file(self.folder / name, self.folder / other) for other in namesakes):
                continue
            try:
                (self.folder / name).unlink(missing_ok=True)
            except OSError:
                self._written.add(name)
                self.notes.append(f"Warning: {name} is from an earlier run, and could not be removed.")
        write_atomically(self.folder / _LIST, "".join(f"{name}\n" for name in sorted(self._written)))
        with contextlib.suppress(OSError):
            (self.folder / "figures").rmdir()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def is_name_of_an_output(name: str) -> bool:
    """Say whether a report could write over an entry of this name."""
    return _folded(name) in {"tables", "figures", "report.html", *(f"{stem}.csv" for stem in _DATA_FILES)}


def _earlier_outputs(folder: Path) -> set[str]:
    """Return the files of the earlier report, from their list.

    Format 1 kept none, but each of its studies left a verdict.
    """
    with contextlib.suppress(OSError, UnicodeError):
        return {
            name
            for name in (folder / _LIST).read_text("utf-8").splitlines()
            if _OWN_NAME.fullmatch(name) and "\\" not in name
        }
    stems = [path.name.removesuffix("_verdict.md") for path in folder.glob("tables/details/*_verdict.md")]
    names = {form.format(stem, end) for stem in stems for form, endings in _UNLISTED_ENDINGS.items() for end in endings}
    if (folder / "comparison.csv").exists():
        names |= {f"tables/{stem}.{end}" for stem in _UNLISTED_TABLES for end in ("md", "tex", "csv")}
        names |= {"comparison.csv", "figures/comparison.png", "figures/comparison.pdf"}
    return names | {"report.html"} if stems else names


def write_tables(outputs: Outputs, results: Results, sections: Sequence[Section]) -> None:
    frames = {"summary": results.summary, "measures": results.measures, "paired": results.paired}
    if len(results.estimates.cells):
        frames["estimates"] = results.estimates_summary
    for name, frame in frames.items():
        outputs.write(f"{name}.csv", csv_text(frame))
    for section in sections:
        for stem, table in [*section.tables.items(), *((f"details/{k}", t) for k, t in section.details.items())]:
            for suffix, text in (("md", table.markdown()), ("tex", latex_file([table])), ("csv", table.csv())):
                outputs.write(f"tables/{stem}.{suffix}", text)


def write_page(
    outputs: Outputs,
    results: Results,
    sections: Sequence[Section],
    rendered: Iterable[tuple[str, dict[str, bytes]]],
) -> None:
    """Write the figures and report.html. `rendered` gives each drawing's name with its files by their endings."""
    images = {}
    for name, formats in rendered:
        images[name] = base64.b64encode(formats["png"]).decode()
        for suffix, content in formats.items():
            outputs.write(f"figures/{name}.{suffix}", content)

    def resource(name: str) -> str:
        return files("mcvsim.reporting.page").joinpath(name).read_text(encoding="utf-8")

    environment = jinja2.Environment(autoescape=True)
    environment.filters["text"] = lambda text: Markup(for_html(text))
    page = environment.from_string(resource("report.html.jinja")).render(
        title=title(results),
        subtitle=subtitle(results),
        parameters={name for source in results.sources for name in source.parameters},
        sections=sections,
        images=images,
        script=resource("searchable.js"),
    )
    outputs.write("report.html", page)
