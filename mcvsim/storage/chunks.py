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
_ROWS_EXAMINED = 500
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
    checksum = hashlib.sha256(f"{folder.name}/{start}-{stop}/".encode())
    checksum.update(raw)
    return checksum.hexdigest()[:16]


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
    per_replication = shape[1] * shape[2]
    size = shape[0] * per_replication
    target, parameter = (np.tile(codes.ravel(), shape[0]) for codes in np.indices(shape[1:], np.int32))
    columns = {
        "scenario": _labels([keys.scenario], np.zeros(size, np.int32)),
        keys.kind: _labels([keys.name], np.zeros(size, np.int32)),
        "replication": keys.replications.astype(np.int64).repeat(per_replication),
        TARGET_COLUMNS[keys.kind]: _labels(keys.targets, target),
        "parameter": _labels(keys.parameters, parameter),
        **{name: values.ravel() for name, values in fields.items()},
        **{name: _text_column(messages, shape) for name, messages in texts.items()},
    }
    if keys.kind == "method":
        columns["degenerate"] = np.zeros(size, np.int64) if degenerate is None else degenerate.repeat(per_replication)
    return pa.table(columns)


def _labels(labels: Sequence[str | int], codes: np.ndarray) -> pa.Array:
    """Return a column of few values. As codes, texts are written several times faster."""
    values = pa.array(labels)
    return (
        pa.DictionaryArray.from_arrays(codes, values, safe=False) if values.type == pa.string() else values.take(codes)
    )


def write_chunk(
    root: Path, series: str, start: int, stop: int, table: pa.Table, seconds: float, slowest: float
) -> Chunk:
    raw = _as_parquet(table, {"seconds": repr(float(seconds)), "slowest": repr(float(slowest))})
    folder = root / PVALUES / series
    chunk = Chunk(start, stop, _checksum(folder, start, stop, raw), folder)
    write_atomically(chunk.path, raw)
    return chunk


def _as_parquet(table: pa.Table, metadata: dict[str, str]) -> bytes:
    sink = pa.BufferOutputStream()
    repetitive = [name for name in table.column_names if name != "replication" and _is_repetitive(table[name])]
    with pq.ParquetWriter(
        sink,
        table.schema,
        # Compressing the other numbers would take longer than computing them, and save little.
        compression={name: "zstd" if name in repetitive else "none" for name in table.column_names},
        use_dictionary=repetitive,
        column_encoding={"replication": "DELTA_BINARY_PACKED"},
        write_statistics=False,
        write_batch_size=65_536,
        store_schema=False,  # so that codes are read as their texts
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata)
    return bytes(sink.getvalue())


def _is_repetitive(column: pa.ChunkedArray) -> bool:
    """Say whether a column holds labels, or numbers that repeat as the p-values of a resampling test do."""
    start = column[:_ROWS_EXAMINED]
    return bool(column.type != pa.float64() or 2 * len(start.unique()) < len(start))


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
