"""Puts finished pieces into a plan's folder, with the files that their code loaded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from mcvsim.choices import STORED_FIELDS
from mcvsim.errors import RunError
from mcvsim.simulation.planning.plan import Plan
from mcvsim.simulation.task import Piece
from mcvsim.storage.chunks import PVALUES, Chunk, Keys, gaps, list_chunks, make_table, replace_rows, write_chunk
from mcvsim.storage.files import write_atomically
from mcvsim.storage.provenance import Provenance, digest_of, read_provenance, write_provenance


class Store:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._root = plan.settings.output
        self._provenance: dict[str, Provenance] = {}

    def add(self, piece: Piece) -> None:
        table = self._table(piece)
        answer = piece.answer
        write_chunk(self._root, piece.series, piece.start, piece.stop, table, answer.seconds, answer.slowest)

    def mend(self, piece: Piece, chunk: Chunk) -> None:
        replace_rows(self._root, chunk, self._table(piece), piece.answer.seconds)

    def adopt_from(self, folders: Sequence[Path]) -> None:
        """Copy the chunks that other folders hold of our series, whose names say all that decides their content."""
        for name in self._plan.series:
            for folder in folders:
                missing = gaps(list_chunks(self._root, name), self._plan.settings.replications)
                if not missing:
                    break
                if (
                    not (chunks := list_chunks(folder, name))
                    or (provenance := read_provenance(folder, name)).changed_files()
                ):
                    continue
                self._record(name, provenance)
                for chunk in chunks:
                    needed = any(chunk.start < stop and start < chunk.stop for start, stop in missing)
                    if needed and (raw := chunk.intact_bytes()):
                        write_atomically(self._root / PVALUES / name / chunk.path.name, raw)

    def _table(self, piece: Piece) -> pa.Table:
        series = self._plan.series[piece.series]
        answer = piece.answer
        # First, so that no chunk is ever stored without the record of what it depends on.
        variables = {f"${name}": digest_of(f"${name}") for name in series.variables}
        self._record(series.name, Provenance(answer.files | variables, answer.doubt))
        outcome = answer.outcome
        method = series.method
        component = series.component
        numbers = np.arange(piece.start, piece.stop) if piece.only is None else np.array(piece.only)
        targets = method.targets(series.design)
        keys = Keys(series.scenario.id, component.kind, component.name, numbers, targets, method.traits.parameters)
        fields = {name: outcome.fields[name] for name in STORED_FIELDS[component.kind]}
        return make_table(keys, fields, {"error": outcome.errors, "warning": outcome.warnings}, outcome.degenerate)

    def _record(self, series: str, new: Provenance) -> None:
        if new == Provenance():
            return
        known = self._provenance.get(series) or read_provenance(self._root, series)
        for path, digest in new.files.items():
            if known.files.get(path, digest) != digest:
                raise RunError(f"{path} changed during the run. The same command computes anew what depends on it.")
        self._provenance[series] = merged = Provenance(known.files | new.files, known.doubt or new.doubt)
        if merged != known:
            write_provenance(self._root, series, merged)
