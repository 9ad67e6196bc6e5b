"""Chunks: the p-values of one method on a range of replications of one scenario, in one Parquet file each."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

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
        """Rows by replication, then hypothesis, then parameter; None if the file is damaged."""
        raw = self.intact_bytes()
        return None if raw is None else pq.ParquetFile(pa.BufferReader(raw)).read(columns, use_threads=False)


def seconds_of(table: pa.Table) -> float:
    """The time that the chunk's method took."""
    return float(table.schema.metadata[b"seconds"])


def _checksum(folder: Path, start: int, stop: int, raw: bytes) -> str:
    # With the place, so that a file copied in from another series does not pass.
    return hashlib.sha256(f"{folder.name}/{start}-{stop}/".encode() + raw).hexdigest()[:16]


def list_chunks(root: Path, series: str) -> list[Chunk]:
    folder = root / PVALUES / series
    matches = (_NAME.fullmatch(path.name) for path in (folder.iterdir() if folder.is_dir() else ()))
    return sorted(Chunk(int(match[1]), int(match[2]), match[3], folder) for match in matches if match)


def gaps(chunks: Iterable[Chunk], replications: int) -> list[tuple[int, int]]:
    """The ranges of replications that sorted chunks do not cover."""
    missing, reached = [], 0
    for chunk in chunks:
        missing.append((reached, min(chunk.start, replications)))
        reached = max(reached, chunk.stop)
    return [(start, stop) for start, stop in [*missing, (reached, replications)] if start < stop]


def write_chunk(
    root: Path,
    series: str,
    start: int,
    names: tuple[str, str, Sequence[str], Sequence[str]],
    pvalues: np.ndarray,
    texts: Mapping[str, Mapping[tuple[int, int], str]],
    degenerate: np.ndarray | None,
    seconds: float,
) -> None:
    """Store pvalues[replication, hypothesis, parameter]; `names`: scenario, method, hypotheses, parameters."""
    scenario, method, hypotheses, parameters = names
    replication, hypothesis, parameter = np.indices(pvalues.shape).reshape(3, -1)
    columns = {
        "scenario": pa.repeat(scenario, pvalues.size),
        "method": pa.repeat(method, pvalues.size),
        "replication": start + replication,
        "hypothesis": pa.array(hypotheses).take(hypothesis),
        "parameter": pa.array(parameters).take(parameter),
        "pvalue": pvalues.ravel(),
        **{column: _text_column(found, pvalues.shape) for column, found in texts.items()},
        "degenerate": np.zeros(pvalues.size, np.int64) if degenerate is None else degenerate[replication],
    }
    sink = pa.BufferOutputStream()
    table = pa.table(columns, metadata={"seconds": repr(seconds)})
    repetitive = [column for column in columns if column not in ("replication", "pvalue")]
    pq.write_table(table, sink, compression="zstd", use_dictionary=repetitive, write_statistics=False)
    raw, folder, stop = sink.getvalue().to_pybytes(), root / PVALUES / series, start + len(pvalues)
    write_atomically(Chunk(start, stop, _checksum(folder, start, stop, raw), folder).path, raw)


def _text_column(found: Mapping[tuple[int, int], str], shape: tuple[int, ...]) -> pa.Array:
    if not found:
        return pa.nulls(int(np.prod(shape)), pa.string())
    texts = np.full(shape, None, dtype=object)
    for key, text in found.items():
        texts[key] = text.encode(errors="replace").decode()
    return pa.array(texts.ravel(), pa.string())
