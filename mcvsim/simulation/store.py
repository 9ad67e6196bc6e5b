"""Puts finished pieces into a plan's folder, with the files that their code loaded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from mcvsim.errors import RunError
from mcvsim.simulation.plan import Plan
from mcvsim.simulation.task import Piece
from mcvsim.storage.chunks import (
    PVALUES,
    Chunk,
    gaps,
    list_chunks,
    make_estimates_table,
    make_table,
    replace_rows,
    write_chunk,
)
from mcvsim.storage.files import write_atomically
from mcvsim.storage.provenance import Provenance, digest_of, read_provenance, write_provenance


class Store:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._root = plan, plan.settings.output
        self._provenance: dict[str, Provenance] = {}

    def add(self, piece: Piece) -> None:
        table, answer = self._table(piece), piece.answer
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
        series, answer = self._plan.series[piece.series], piece.answer
        # First, so that no chunk is ever stored without the record of what it depends on.
        variables = {f"${name}": digest_of(f"${name}") for name in series.variables}
        self._record(series.name, Provenance(answer.files | variables, answer.doubt))
        names, outcome = (series.scenario.id, series.component.name), answer.outcome
        numbers = np.arange(piece.start, piece.stop) if piece.only is None else np.array(piece.only)
        texts, parameters = {"error": outcome.errors, "warning": outcome.warnings}, series.method.parameters
        if series.component.kind == "estimator":
            return make_estimates_table((*names, parameters), numbers, outcome.values, texts)
        hypotheses = [hypothesis.name for hypothesis in series.design.hypotheses]
        return make_table((*names, hypotheses, parameters), numbers, outcome.values, texts, outcome.degenerate)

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
