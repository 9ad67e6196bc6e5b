"""The Parkinson's voice data (Little et al. 2007; UCI data set 174, CC BY 4.0), which the package does not ship."""

import contextlib
import http.client
import io
import os
import tempfile
import time
import urllib.request
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from mcvsim.data.cleaning.tidying import tidied
from mcvsim.data.loading import sheets_of_file
from mcvsim.data.parsing.numbers import read_numbers
from mcvsim.data.selection import Selection
from mcvsim.errors import InputError, RunError
from mcvsim.storage.files import write_atomically

URL = "https://archive.ics.uci.edu/static/public/174/parkinsons.zip"
MEMBER = "parkinsons.data"
VARIABLES = ["MDVP:Fo(Hz)", "MDVP:Fhi(Hz)", "MDVP:Flo(Hz)", "MDVP:Jitter(%)"]
HOW_TO_GET = (
    "Table 7 needs the Parkinson's data: add parkinsons=download, or parkinsons=PATH if you have parkinsons.data."
)
TIMEOUT = 30.0

# Copies differ in their bytes, so the content is checked: rows, patients, and the sums of the four variables.
_CONTENT = (195, 147, 30074.585, 38435.459, 22683.303, 1.21299)
_LARGEST_DOWNLOAD = 20_000_000


def load(source: str) -> pd.DataFrame:
    """Return the Parkinson's data. `source` is the path of the file or of the archive, or "download"."""
    if source != "download":
        path = Path(source).expanduser()
        return _from_archive(path.read_bytes(), str(path))[0] if _is_archive(path) else _verified(path)
    cached = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "mcvsim" / MEMBER
    try:
        return _verified(cached)
    except InputError:
        frame, content = _from_archive(_fetch(), URL)
    with contextlib.suppress(RunError):  # without a writable cache, the next run downloads again
        write_atomically(cached, content)
    return frame


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def _fetch() -> bytes:
    deadline = time.monotonic() + TIMEOUT
    content = b""
    try:
        with urllib.request.urlopen(URL, timeout=TIMEOUT) as response:
            while piece := response.read1(65536):
                content += piece
                if time.monotonic() > deadline or len(content) > _LARGEST_DOWNLOAD:
                    raise TimeoutError("the download does not end")
    except (OSError, http.client.HTTPException) as error:
        raise InputError(f"Cannot download {URL} ({error}). Fetch it yourself and give parkinsons=PATH.") from None
    return content


def _from_archive(archive: bytes, origin: str) -> tuple[pd.DataFrame, bytes]:
    try:
        content = zipfile.ZipFile(io.BytesIO(archive)).read(MEMBER)
    except (zipfile.BadZipFile, KeyError, zlib.error):
        raise InputError(f"{origin} is not a zip archive with {MEMBER}. Give the file as parkinsons=PATH.") from None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, MEMBER).write_bytes(content)
        return _verified(Path(folder, MEMBER), origin), content


def _verified(path: Path, origin: str = "") -> pd.DataFrame:
    names = [*VARIABLES, "status"]
    try:
        selection = Selection(VARIABLES, ["status"])
        sheet, _ = tidied(sheets_of_file(path, selection), selection)
        values = read_numbers(sheet.columns(names), selection, sheet.delimiter).values
        frame = pd.DataFrame(values, columns=names).dropna(how="all")
    except InputError as error:
        raise InputError(f"{origin or path} cannot be read as the Parkinson's data. {error}") from None
    content = len(frame), (frame["status"] == 1).sum(), *frame[VARIABLES].sum(skipna=False)
    if not np.allclose(content, _CONTENT, rtol=1e-7, atol=0) or not frame["status"].isin([0, 1]).all():
        raise InputError(
            f"{origin or path} is not the paper's Parkinson's data: it has {content[0]} rows, {content[1]} with "
            "status 1 (expected 195 and 147), or other values in the first four variables. Try parkinsons=download."
        )
    return frame
