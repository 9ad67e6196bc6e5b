"""Rates and other measures, each with its Monte Carlo error, from one results folder or several."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcvsim.errors import InputError
from mcvsim.reporting import bold, columns
from mcvsim.reporting.tally import SeriesReader, Tally, tally_scenario
from mcvsim.storage.manifest import Manifest, StoredMethod, StoredScenario, StoredStudy, read_manifest


@dataclass(frozen=True)
class Results:
    """`cells` has one row per scenario, hypothesis, method and parameter; `paired` one per pair of methods."""

    manifests: list[Manifest]
    studies: dict[str, StoredStudy]
    cells: pd.DataFrame
    paired: pd.DataFrame
    damaged: int

    @property
    def extra_columns(self) -> list[str]:
        return ["job"] if len(self.manifests) > 1 else []

    @property
    def summary(self) -> pd.DataFrame:
        return self.cells.loc[~self.cells["supporting"], columns.SUMMARY + self.extra_columns].reset_index(drop=True)

    def of(self, table: str) -> pd.DataFrame:
        return self.cells[self.cells["table"] == table]


def read_results(folders: Sequence[Path], alpha: float | None = None, rule: str | None = None) -> Results:
    """Studies of the same name in several folders become one table, unless they differ in α."""
    manifests = [read_manifest(folder) for folder in folders]
    manifests = [replace(m, alpha=alpha or m.alpha, bold=rule or m.bold) for m in manifests]
    collector, studies = _Collector(), {}
    for folder, manifest in zip(folders, manifests, strict=True):
        for study in manifest.studies:
            _check_bound(study, manifest.alpha)
            table = study.name + (f" at {manifest.alpha:g}" if len({m.alpha for m in manifests}) > 1 else "")
            studies[table] = study
            job = manifest.job if len({m.job for m in manifests}) == len(manifests) else str(folder)
            for scenario in study.scenarios:
                collector.add(folder, manifest, study.methods, scenario, {"table": table, "job": job})
    cells = _with_adjusted_power(bold.mark(pd.DataFrame(collector.cells)), collector.sources)
    paired = pd.DataFrame(collector.paired, columns=[*columns.PAIRED, "job"])
    damaged = {path for reader, _, _ in collector.sources for path in reader.damaged}
    return Results(manifests, studies, cells, paired, len(damaged))


def _check_bound(study: StoredStudy, alpha: float) -> None:
    for method in study.methods:
        if method.stop_above is not None and alpha > method.stop_above:
            raise InputError(
                f"The p-values of {method.name!r} are stored only up to stop_above={method.stop_above:g}, so rates at "
                f"α = {alpha:g} are unknown. Run again with stop_above=null."
            )


def _rate(count: int, valid: int) -> tuple[float, float]:
    """A percentage and its binomial standard error."""
    return (100 * count / valid, 100 * math.sqrt(count * (valid - count) / valid**3)) if valid else (math.nan, math.nan)


class _Collector:
    def __init__(self) -> None:
        self.cells: list[dict[str, Any]] = []
        self.paired: list[dict[str, Any]] = []
        self.sources: list[tuple[SeriesReader, int, int]] = []  # where each cell's p-values are

    def add(
        self, root: Path, run: Manifest, methods: list[StoredMethod], scenario: StoredScenario, where: dict[str, str]
    ) -> None:
        readers = [SeriesReader(root, scenario, method, run.replications) for method in methods]
        tallies, pairs = tally_scenario(readers, scenario, methods, run.replications, run.alpha)
        shared = {**where, "scenario": scenario.id, **scenario.labels, "supporting": scenario.supporting}

        def named(m: int, h: int, p: int) -> dict[str, Any]:
            method = methods[m]
            return {
                **shared,
                "hypothesis": scenario.hypotheses[h],
                "method": method.name,
                "parameter": method.parameters[p],
            }

        for (m, h, p), tally in tallies.items():
            kind = "size" if scenario.is_null[methods[m].name][h][p] else "power"
            settings = {"kind": kind, "alpha": run.alpha, "rule": run.bold, "planned": run.replications}
            settings["bound"] = methods[m].stop_above or 1.0
            self.cells.append({**named(m, h, p), **settings, **_measures(tally, readers[m], h, p, run.alpha)})
            self.sources.append((readers[m], h, p))
        for (first, second), (both, ahead, behind) in pairs.items():
            if both and not scenario.supporting:
                mean = (ahead - behind) / both
                error = math.sqrt(max((ahead + behind) / both - mean**2, 0) / both)
                difference = {"pairs": both, "difference": 100 * mean, "mcse": 100 * error}
                self.paired.append({**named(*first), "other": methods[second[0]].name, **difference})


def _measures(tally: Tally, reader: SeriesReader, h: int, p: int, alpha: float) -> dict[str, Any]:
    (percent, mcse), (milliseconds, milliseconds_mcse) = _rate(tally.rejections, tally.valid), reader.milliseconds()
    return {
        "percent": percent,
        "mcse": mcse,
        "replications": reader.present,
        "rejections": tally.rejections,
        "failures": reader.present - tally.valid,
        "warnings": int(reader.warned[h, p]),
        "degenerate": reader.degenerate,
        "message": next((text for text, _ in reader.messages.most_common(1)), ""),
        "milliseconds": milliseconds,
        "milliseconds_mcse": milliseconds_mcse,
        "calibration": tally.below / max(tally.valid, 1),
        "thresholds": tally.thresholds(alpha),
    }


def _with_adjusted_power(cells: pd.DataFrame, sources: list[tuple[SeriesReader, int, int]]) -> pd.DataFrame:
    """Power at the threshold that gives the matching size exactly α. Its error includes that of the threshold."""
    thresholds, bounds = np.stack(cells["thresholds"]), cells["bound"].to_numpy()
    valid, matches = cells["valid"].to_numpy(), cells["match"].to_numpy()
    wanted, counts = defaultdict(list), np.zeros((len(cells), 3), dtype=int)
    for i, match in enumerate(matches):
        if match >= 0 and thresholds[match].max() <= min(bounds[i], bounds[match]):
            wanted[sources[i][0]].append(i)
    adjusted = np.full((len(cells), 2), np.nan)
    for reader, positions in wanted.items():
        for window in reader.windows():
            for i in positions:
                counts[i] += (window[:, sources[i][1], sources[i][2], None] < thresholds[matches[i]]).sum(axis=0)
        for i in positions:
            (low, _), (power, error), (high, _) = (_rate(int(count), int(valid[i])) for count in counts[i])
            adjusted[i] = power, math.hypot(error, (high - low) / 2)
    return cells.assign(adjusted_power=adjusted[:, 0], adjusted_mcse=adjusted[:, 1])
