"""The cells of the tests: their rates, paired differences and size-adjusted power."""

import math
from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.choices import ALTERNATIVE, INSIDE_NULL
from mcvsim.reporting.cells.columns import POSITION
from mcvsim.reporting.cells.reader import SeriesReader
from mcvsim.reporting.cells.sources import Source
from mcvsim.reporting.measures import bold
from mcvsim.reporting.measures.cells import Cells, as_frame
from mcvsim.reporting.measures.streaming import rate
from mcvsim.reporting.measures.tally import Tally, adjusted_counts, values_to_keep

Place = tuple[int, int, int]  # of a cell in its case: the source, the hypothesis and the source's parameter


class Rates(Cells):
    """`pairs` has a row for two cells on the same data, which `first` and `second` give by their positions."""

    def __init__(self, sources: list[Source]) -> None:
        super().__init__()
        self._pairs: list[tuple[Any, ...]] = []
        self._thresholds: list[np.ndarray] = []
        cases: dict[tuple[str, str], list[Source]] = defaultdict(list)
        order: dict[tuple[Any, str], int] = {}
        for source in sources:
            cases[source.table, source.case].append(source)
            order.setdefault((source.name, source.versions[source.name]), len(order))
        for same in cases.values():  # in one order, whatever each job's was
            self._add(sorted(same, key=lambda source: order[source.name, source.versions[source.name]]))
        self.cells = self._with_adjusted_power(bold.mark(as_frame(self._records))) if sources else pd.DataFrame()
        self.pairs = pd.DataFrame(self._pairs, columns=["first", "second", "pairs", "difference", "mcse", "discordant"])

    def _add(self, sources: list[Source]) -> None:
        readers = [SeriesReader(source) for source in sources]
        alpha = sources[0].run.alpha
        tallies, pairs = _tally(sources, readers, alpha)
        positions = {place: len(self.origins) + i for i, place in enumerate(tallies)}
        for (s, h, p), tally in tallies.items():
            truth = sources[s].series.truth[h][p]
            share = tally.gatherer("percent")
            measures = tally.measures() | {
                "inside": truth == INSIDE_NULL,
                "alpha": alpha,
                "bound": sources[s].method.stop_above or 1.0,
                "valid": share.n,
                "rejections": share.count,
                "failures": readers[s].present - share.n,
                "degenerate": readers[s].degenerate,
                "calibration": tally.below / max(share.n, 1),
            }
            self._add_cell(sources[s], readers[s], (h, p), measures, kind="power" if truth == ALTERNATIVE else "size")
            self._thresholds.append(tally.thresholds())
        for (first, second), counts in pairs.items():
            both, ahead, behind, discordant = counts.tolist()
            if both and not (sources[first[0]].supporting or sources[second[0]].supporting):
                mean = (ahead - behind) / both
                error = math.sqrt(max((ahead + behind) / both - mean**2, 0) / both)  # McNemar's
                self._pairs.append((positions[first], positions[second], both, 100 * mean, 100 * error, discordant))

    def _with_adjusted_power(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Add the size-adjusted power: that at the threshold which gives the matching size exactly α.

        Its error includes that of the threshold.
        """
        bounds, valid, matches = (cells[key].to_numpy() for key in ("bound", "valid", "match"))
        wanted = defaultdict(list)
        adjusted = np.full((len(cells), 2), np.nan)
        for i, match in enumerate(matches):
            if match >= 0 and self._thresholds[match][:, 0].max() <= min(bounds[i], bounds[match]):
                wanted[self.origins[i][0]].append(i)
        for reader, positions in wanted.items():
            counts = np.zeros((len(positions), 3))
            for (window,) in reader.windows():
                for row, i in zip(counts, positions, strict=True):
                    row += adjusted_counts(window[:, *self.origins[i][1:]], self._thresholds[matches[i]])
            for row, i in zip(counts, positions, strict=True):
                (low, _), (power, error), (high, _) = (rate(count, int(valid[i])) for count in row)
                adjusted[i] = power, math.hypot(error, (high - low) / 2)
        return cells.assign(adjusted_power=adjusted[:, 0], adjusted_mcse=adjusted[:, 1], **{POSITION: cells.index})


def _tally(
    sources: list[Source], readers: list[SeriesReader], alpha: float
) -> tuple[dict[Place, Tally], dict[tuple[Place, Place], np.ndarray]]:
    """Return each cell's tally, and four counts for each pair of methods.

    They are: both valid, and among those only the first rejects, or only the second; last, just one rejects.
    """
    end = max(reader.replications for reader in readers)
    tallies = {
        (s, h, p): Tally(0 if source.series.truth[h][p] == ALTERNATIVE else values_to_keep(end, alpha), alpha)
        for h in range(readers[0].shape[0])
        for s, source in enumerate(sources)
        for p, parameter in enumerate(source.method.parameters)
        if parameter in source.parameters
    }
    tested = {(s, h, p): (h, sources[s].method.parameters[p]) for s, h, p in tallies}
    pairs = {(a, b): np.zeros(4, dtype=int) for a, b in combinations(tallies, 2) if tested[a] == tested[b]}
    for windows in zip(*(reader.windows(end, with_problems=True) for reader in readers), strict=True):
        columns = {(s, h, p): windows[s][0, :, h, p] for s, h, p in tallies}
        for place, tally in tallies.items():
            tally.add(columns[place])
        rejects = {place: pvalues <= alpha for place, pvalues in columns.items()}
        accepts = {place: pvalues > alpha for place, pvalues in columns.items()}
        for (a, b), counts in pairs.items():
            both = ~np.isnan(columns[a] + columns[b])
            events = both, rejects[a] & accepts[b], accepts[a] & rejects[b], rejects[a] != rejects[b]
            counts += [np.count_nonzero(event) for event in events]
    return tallies, pairs
