"""Cautions about subjects with several rows: one that dominates its group, and an SD that grows with the mean."""

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from mcvsim.analysis.computing.design import GroupedData
from mcvsim.data.findings import Finding, Options, warning
from mcvsim.data.groups.subject_factors import subject_names
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import in_rows, row_names

_BY_CHANCE = 1e-3
_FAR_OUT = 5  # SDs of the other subjects
_FEWEST_SUBJECTS = 6


def subject_cautions(data: GroupedData, selection: Selection, wild_rows: dict[int, list[int]]) -> list[Finding]:
    """`wild_rows` are by group. One moves all its subject's rows off their mean, so nobody can say which is wrong."""
    samples = data.samples.balanced()
    findings = []
    for group, rows in enumerate(samples.groups()):
        owners = np.repeat(np.arange(samples.units[group]), samples.layout.rows_of_subjects[group])
        by_subject = pd.Series(rows[0, :, 0]).groupby(owners).agg(["size", "mean", "std"])
        if data.is_of_runs and _grows(by_subject.dropna()):
            said = (
                f"In {samples.describe(group, capital=False)} a subject's SD grows with its mean, but this interval "
                "assumes one SD for all."
            )
            remedy = Options({"interval": "jackknife"}, instead_of=("interval",))
            findings.append(
                warning("growing SD", said, "If the subjects are specimens and no runs, give ", remedy, ".")
            )
            continue  # which also explains why the largest subjects stand out
        wild = owners[wild_rows[group]] if group in wild_rows else _dominating(by_subject, data)
        if len(wild):
            places = samples.starts[group] + np.flatnonzero(np.isin(owners, wild))
            findings.append(_of_dominating(data, selection, group, places))
    return findings


def _dominating(by_subject: pd.DataFrame, data: GroupedData) -> list[int]:
    """Return the subject, if any, that carries most of the variance of one variable, and more than chance allows."""
    if data.samples.d > 1 or len(by_subject) < _FEWEST_SUBJECTS:
        return []
    means = by_subject["mean"]
    if data.samples.layout.spread == "within":
        df = by_subject["size"] - 1
        squares = df * (by_subject["std"] / (1 if data.is_of_runs else means)) ** 2
    else:
        df = pd.Series(1, means.index)
        squares = (means - means.drop((means - means.median()).abs().idxmax()).mean()) ** 2
    most = squares.idxmax()
    others, df_of_others = squares.sum() - squares[most], df.sum() - df[most]
    ratio = squares[most] / df[most] / (others / df_of_others) if others > 0 else 0
    is_beyond_chance = len(means) * fdtrc(df[most], df_of_others, ratio) < _BY_CHANCE
    return [most] if ratio > _FAR_OUT**2 and squares[most] > others and is_beyond_chance else []


def _grows(by_subject: pd.DataFrame) -> bool:
    """Say whether the SDs rise with the means beyond chance, over a range in which that matters."""
    means = by_subject["mean"].abs()
    if len(means) < _FEWEST_SUBJECTS or means.max() < 1.5 * means.min() or by_subject["std"].nunique() < 2:
        return False
    return bool(means.rank().corr(by_subject["std"].rank()) * np.sqrt(len(means) - 1) > 2.33)


def _of_dominating(data: GroupedData, selection: Selection, group: int, places: np.ndarray) -> Finding:
    names = subject_names(data.groups.observations, data.groups.positions[places])
    named = list(dict.fromkeys(data.rows(places)))
    remedy = selection.adding(f"without {in_rows(named)}", skip_rows=row_names(named))
    how = "disagree far more than" if data.samples.layout.spread == "within" else "lie far from"
    said = (
        f"The readings of the {'subjects' if ' and ' in names else 'subject'} {names} {how} the others', and dominate "
        f"{data.samples.describe(group, capital=False)}."
    )
    is_a_column = selection.each or data.columns_are_groups or selection.columns_are_runs
    ending = () if is_a_column else (" To leave them out give ", remedy, ".")
    return warning("dominant", said, "Check them for a typing error.", *ending, rows=named)
