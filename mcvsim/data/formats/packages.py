"""Files of SPSS, Stata and SAS, with their value labels. Their codes for missing values become missing values."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from mcvsim.data.formats.cells import Labelled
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
    return next((kind for kind, found in marks.items() if found), None)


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
            frame, about = getattr(pyreadstat, f"read_{kind}")(str(Path(folder, "data")), **options)
        labels = about.variable_value_labels or _labels_from_catalogue(pyreadstat, path, about)
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"Cannot read {path} as {_PROGRAMS[kind]} file: {error}. For odd text try --encoding."
        ) from None
    for column, names in labels.items():
        if column in frame and frame[column].isin(list(names)).any():
            frame[column] = [Labelled(code, str(names[code])) if code in names else code for code in frame[column]]
    return frame


def _labels_from_catalogue(pyreadstat: Any, path: Path, about: Any) -> dict[str, dict[Any, Any]]:
    """SAS keeps value labels in a file beside the data."""
    for catalogue in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalogue.is_file():
            formats = pyreadstat.read_sas7bcat(str(catalogue))[1].value_labels
            return {column: formats[name] for column, name in about.variable_to_label.items() if name in formats}
    return {}
