"""Files of SPSS, Stata and SAS, with their value labels. Their codes for missing values become missing values."""

import datetime
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.data.column_names import as_name
from mcvsim.data.findings import Refusal, option
from mcvsim.data.formats.cells import Labelled
from mcvsim.data.formats.frames import as_typed
from mcvsim.errors import InputError

_PROGRAMS = {"sav": "an SPSS", "por": "an SPSS", "dta": "a Stata", "xport": "a SAS", "sas7bdat": "a SAS"}


def format_of(raw: bytes) -> str | None:
    old_stata = len(raw) > 3 and 102 <= raw[0] <= 115 and raw[1] in (1, 2) and raw[2:4] == b"\x01\x00"
    marks = {
        "sav": raw.startswith((b"$FL2", b"$FL3")),
        "por": b"SPSS PORT FILE" in raw[:200],
        "dta": raw.startswith(b"<stata_dta>") or old_stata,
        "xport": raw.startswith(b"HEADER RECORD*******LIB"),
        "sas7bdat": raw[12:20] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf",
    }
    return next((kind for kind, is_marked in marks.items() if is_marked), None)


def read(raw: bytes, path: Path, kind: str, encoding: str | None) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise InputError(
            f"{path} is {_PROGRAMS[kind]} file, which needs the extra `formats`: pip install pyreadstat"
        ) from None
    options: dict[str, Any] = {"encoding": encoding} if encoding and kind != "por" else {}
    try:
        with tempfile.TemporaryDirectory(prefix="mcvsim-") as folder:  # the file may have been gzipped
            Path(folder, "data").write_bytes(raw)
            reader = partial(getattr(pyreadstat, f"read_{kind}"), str(Path(folder, "data")), **options)
            frame, about = reader()
            _restore_durations(frame, reader, per_second=1000 if kind == "dta" else 1)
        labels = about.variable_value_labels or _labels_from_catalogue(pyreadstat, path, about)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        said = f"Cannot read {path} as {_PROGRAMS[kind]} file: {error}. For odd text try "
        raise Refusal(said, option("encoding"), ".") from None
    for column, stored_as in about.readstat_variable_types.items():
        if stored_as == "float" and frame[column].dtype.kind == "f":
            frame[column] = as_typed(frame[column])
    for column, names in labels.items():
        if column in frame and frame[column].isin(list(names)).any():
            shown = Counter(as_name(names.get(code, code)) for code in frame[column].dropna().unique())
            cells = {code: Labelled(code, str(name), shown[as_name(name)] > 1) for code, name in names.items()}
            frame[column] = [cells.get(code, code) for code in frame[column]]
    return frame


def _restore_durations(frame: pd.DataFrame, reader: Callable[..., Any], per_second: int) -> None:
    """Restore the durations of a frame in place.

    pyreadstat turns a duration into a time of day, which starts again after 24 hours.
    """
    times = [name for name in frame if any(isinstance(cell, datetime.time) for cell in frame[name].dropna()[:1])]
    raw = reader(disable_datetime_conversion=True)[0] if times else frame
    for name in times:
        if not (seconds := raw[name] / per_second).dropna().between(0, 86_400, inclusive="left").all():
            frame[name] = pd.to_timedelta(seconds, unit="s")


def _labels_from_catalogue(pyreadstat: Any, path: Path, about: Any) -> dict[str, dict[Any, Any]]:
    """Return the value labels of a SAS file. SAS keeps value labels in a file beside the data."""
    for catalogue in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalogue.is_file():
            formats = pyreadstat.read_sas7bcat(str(catalogue))[1].value_labels
            return {column: formats[name] for column, name in about.variable_to_label.items() if name in formats}
    return {}
