"""Chunks: Parquet files, each with the results of one method or estimator on some replications of one scenario."""

import contextlib
import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mcvsim.choices import TARGET_COLUMNS
from mcvsim.errors import ENVIRONMENTAL
from mcvsim.storage.files import write_atomically

PVALUES = "pvalues"
_NAME = re.compile(r"(\d+)-(\d+)-([0-9a-f]{16})\.parquet")


@dataclass(frozen=True, order=True, slots=True)
class Chunk:
    start: int
    stop: int
    checksum: str
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / f"{self.start:09d}-{self.stop:09d}-{self.checksum}.parquet"

    def intact_bytes(self) -> bytes | None:
        try:
            raw = self.path.read_bytes()
        except OSError:
            return None
        return raw if _checksum(self.folder, self.start, self.stop, raw) == self.checksum else None

    def read(self, columns: list[str] | None = None) -> pa.Table | None:
        """Return rows by replication, then target, then parameter; None if the file is damaged."""
        raw = self.intact_bytes()
        return None if raw is None else pq.ParquetFile(pa.BufferReader(raw)).read(columns, use_threads=False)


def seconds_of(table: pa.Table) -> float:
    """Return the time that the chunk's method took."""
    return float(table.schema.metadata[b"seconds"])


def slowest_of(table: pa.Table) -> float:
    """Return the time of the slowest replication of a user's method; 0 where it was not measured."""
    return float(table.schema.metadata.get(b"slowest", 0))


def _checksum(folder: Path, start: int, stop: int, raw: bytes) -> str:
    # With the place, so that a file copied in from another series does not pass.
    return hashlib.sha256(f"{folder.name}/{start}-{stop}/".encode() + raw).hexdigest()[:16]


def list_chunks(root: Path, series: str) -> list[Chunk]:
    folder = root / PVALUES / series
    matches = (_NAME.fullmatch(path.name) for path in (folder.iterdir() if folder.is_dir() else ()))
    return sorted(Chunk(int(match[1]), int(match[2]), match[3], folder) for match in matches if match)


def has_chunks(root: Path) -> bool:
    return any(_NAME.fullmatch(path.name) for path in root.glob(f"{PVALUES}/*/*.parquet"))


def gaps(chunks: Iterable[Chunk], replications: int) -> list[tuple[int, int]]:
    """Return the ranges of replications that sorted chunks do not cover."""
    missing = []
    reached = 0
    for chunk in chunks:
        missing.append((reached, min(chunk.start, replications)))
        reached = max(reached, chunk.stop)
    return [(start, stop) for start, stop in [*missing, (reached, replications)] if start < stop]


class Keys(NamedTuple):
    """What names the rows of a chunk."""

    scenario: str
    kind: str
    name: str
    replications: np.ndarray
    targets: Sequence[str | int]
    parameters: Sequence[str]


def make_table(
    keys: Keys,
    fields: Mapping[str, np.ndarray],
    texts: Mapping[str, Mapping[tuple[int, int], str]],
    degenerate: np.ndarray | None,
) -> pa.Table:
    """Return the rows for fields of the shape (replications, targets, parameters).

    Only tests count degenerate resamples.
    """
    shape = len(keys.replications), len(keys.targets), len(keys.parameters)
    position, target, parameter = np.indices(shape).reshape(3, -1)
    columns = {
        "scenario": pa.repeat(keys.scenario, position.size),
        keys.kind: pa.repeat(keys.name, position.size),
        "replication": keys.replications[position].astype(np.int64),
        TARGET_COLUMNS[keys.kind]: pa.array(keys.targets).take(target),
        "parameter": pa.array(keys.parameters).take(parameter),
        **{name: values.ravel() for name, values in fields.items()},
        **{name: _text_column(messages, shape) for name, messages in texts.items()},
    }
    if keys.kind == "method":
        columns["degenerate"] = np.zeros(position.size, np.int64) if degenerate is None else degenerate[position]
    return pa.table(columns)


def write_chunk(
    root: Path, series: str, start: int, stop: int, table: pa.Table, seconds: float, slowest: float
) -> Chunk:
    sink = pa.BufferOutputStream()
    table = table.replace_schema_metadata({"seconds": repr(float(seconds)), "slowest": repr(float(slowest))})
    repetitive = [field.name for field in table.schema if field.type == pa.string() or field.name == "degenerate"]
    pq.write_table(table, sink, compression="zstd", use_dictionary=repetitive, write_statistics=False)
    raw = sink.getvalue().to_pybytes()
    folder = root / PVALUES / series
    chunk = Chunk(start, stop, _checksum(folder, start, stop, raw), folder)
    write_atomically(chunk.path, raw)
    return chunk


def replace_rows(root: Path, chunk: Chunk, rows: pa.Table, seconds: float) -> None:
    """Put new results for some replications in the place of their stored ones."""
    if (old := chunk.read()) is None:
        return
    kept = old.filter(~np.isin(old["replication"].to_numpy(), rows["replication"].to_numpy()))
    table = pa.concat_tables([kept, rows.cast(kept.schema)]).sort_by("replication")
    times = seconds_of(old) + seconds, slowest_of(old)
    if write_chunk(root, chunk.folder.name, chunk.start, chunk.stop, table, *times) != chunk:
        with contextlib.suppress(OSError):
            chunk.path.unlink()


def environmental_failures(table: pa.Table) -> list[int]:
    """Return the replications that failed for a reason other than their data, and deserve another try."""
    failed = table.select(["replication", "error"]).drop_null().to_pydict()
    return sorted({r for r, error in zip(*failed.values(), strict=True) if ENVIRONMENTAL.match(error)})


def _text_column(messages: Mapping[tuple[int, int], str], shape: tuple[int, ...]) -> pa.Array:
    if not messages:
        return pa.nulls(int(np.prod(shape)), pa.string())
    texts = np.full(shape, None, dtype=object)
    for key, text in messages.items():
        texts[key] = text.encode(errors="replace").decode()
    return pa.array(texts.ravel(), pa.string())
