"""From a text file's bytes to its text."""

import re
from collections.abc import Sequence
from pathlib import Path

from mcvsim.data.column_names import folded
from mcvsim.data.findings import Finding, Refusal, option, warning
from mcvsim.text import evident_encoding, likely_code_pages


def decode_text(raw: bytes, path: Path, wanted: Sequence[str], encoding: str | None) -> tuple[str, list[Finding]]:
    notes = []
    chosen = encoding or evident_encoding(raw)
    if chosen is None and _mostly_utf8(raw):
        notes.append(warning("encoding", "The file is in UTF-8 but has stray bytes, which were read as \ufffd."))
        raw = raw.decode(errors="replace").encode()
        chosen = "utf-8"
    if chosen is None:
        chosen = _code_page(raw, wanted)
        said = f"The file is not in UTF-8 and was read as {chosen}."
        notes.append(warning("encoding", said, "If labels look wrong, give ", option("encoding"), "."))
    try:
        text = raw.decode(chosen)
    except (LookupError, UnicodeError) as error:
        raise Refusal(
            f"Cannot read {path} as {chosen} ({error}). Name its encoding with ", option("encoding"), "."
        ) from None
    if "\0" in text.rstrip("\0"):
        said = f"{path} is not CSV, TSV, Excel or Parquet, nor from SPSS, Stata or SAS."
        raise Refusal(said, " If it is text, name its encoding with ", option("encoding"), ".")
    return text.replace("\ufeff", "").rstrip("\0\x1a"), notes


def _mostly_utf8(raw: bytes) -> bool:
    foreign = re.findall(r"[^\x00-\x7f]", raw[:1_000_000].decode(errors="replace"))
    return foreign.count("\ufffd") < len(foreign) / 10


def _code_page(raw: bytes, wanted: Sequence[str]) -> str:
    """Return the likeliest code page, unless only another spells the wanted columns."""
    readable = []
    for candidate in likely_code_pages(raw):
        try:
            top = folded(raw.decode(candidate)[:50_000])
        except UnicodeError:
            continue
        readable.append((sum(part in top for name in wanted for part in folded(name).split("*")), candidate))
    return max(readable, key=lambda candidate_page: candidate_page[0])[1]
