"""From sheets in any layout to one form: a row for each observation, with its numbers and its labels."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from mcvsim.data.checks.derived_columns import derived_columns
from mcvsim.data.checks.measurement_scale import zeros_for_missing
from mcvsim.data.cleaning.tidying import tidied
from mcvsim.data.column_names import Header, columns_in_brief, tidy
from mcvsim.data.findings import Finding, Options, Refusal, note, option, warning
from mcvsim.data.layouts.features import sample_groups, transposed
from mcvsim.data.layouts.summaries import summarised, summary_columns
from mcvsim.data.observations import Observations, Stacking, lost_levels
from mcvsim.data.parsing.cell_values import holds_code
from mcvsim.data.parsing.factor_levels import lone_level, read_levels
from mcvsim.data.parsing.numbers import read_numbers
from mcvsim.data.selection import Selection
from mcvsim.data.sheet import Sheet, blanks
from mcvsim.errors import InputError
from mcvsim.text import listing

_ROLES = {"response": "responses", "groups": "groups", "replicates": "replicates"}
WHOLE = "all"  # the one group of data without a factor


def spelt_out(selection: Selection, sheets: list[Sheet]) -> Selection:
    """Return the selection with the columns that its patterns and defaults stand for."""
    names = list(sheets[0].frame.columns)
    header = Header(names)
    columns = {}
    taken = []
    if selection.features is None:
        for key, role in _ROLES.items():
            by_pattern = header.expanded(getattr(selection, key), selection.row_keys)
            columns[key] = [name for matches in by_pattern.values() for name in matches]
            role = "runs" if selection.columns_are_runs else role
            if chosen := [
                tidy(name) for pattern, matches in by_pattern.items() if matches != [pattern] for name in matches
            ]:
                taken.append(note("columns", f"Took {columns_in_brief(chosen)} as {role}.", columns=chosen))
    else:
        selection = replace(selection, sample_groups=sample_groups(selection, sheets[0]))
        columns["groups"] = list(selection.sample_groups)
    if selection.summary is not None:
        columns["summary"], taken = summary_columns(selection.summary, sheets[0])
    selection = replace(selection, taken=taken)
    selection = replace(selection, **columns)  # type: ignore[arg-type]
    for sheet in sheets:
        used = [*selection.measurements, *selection.labels]
        if (twice := pd.Index(sheet.positions(used)).duplicated()).any():
            raise InputError(
                f"The column {str(used[twice.argmax()])!r} is named twice among the responses and factors."
            )
    return selection


def observations_of(sheets: list[Sheet], selection: Selection) -> Observations:
    """Return the observations that the selection means. The selection is spelt out. The sheets stay as they are."""
    sheet, origins = tidied(sheets, selection)
    columns = sheet.columns(selection.measurements)
    numbers = read_numbers(columns, selection, sheet.delimiter)
    decimal = numbers.decimal or sheet.implied_decimal
    findings = [*selection.taken, *sheet.findings, *numbers.findings, *_idle_codes(sheets, selection)]
    factors = {}
    names = [tidy(name) for name in selection.factor]
    if selection.sheets is not None:
        factors[_unused("sheet", names)] = pd.Categorical.from_codes(origins, [source.name for source in sheets])
    for name, column in zip(names, sheet.columns(selection.factor), strict=True):
        factors[name], doubts = read_levels(column, selection, decimal, "groups")
        findings += doubts
        if selection.summary is None:
            findings += lone_level(factors[name], name, sheet.frame.index)
    subject_columns = []
    for column in sheet.columns(selection.subjects):
        labels, doubts = read_levels(column, selection, decimal, "subjects")
        subject_columns.append(labels)
        findings += doubts
    subjects = _combined(subject_columns)
    unused = sorted(set(range(sheet.frame.shape[1])) - set(sheet.positions(selection.wanted)))
    unused += sheet.positions(selection.subjects) if len(selection.subjects) > 1 else []  # one alone may be meant
    responses = [tidy(name) for name in selection.measurements]
    observations = Observations(
        numbers.values,
        responses,
        numbers.units,
        factors,
        subjects,
        sheet.frame.index,
        sheet.frame.iloc[:, unused],
        findings,
    )
    if selection.summary is not None:
        return summarised(observations, selection, sheet.named(selection.keep_rows))
    observations = _with_findings(observations, _derived(observations, selection))
    observations = _in_layout(observations, sheet, selection)
    return _with_findings(observations, zeros_for_missing(observations, selection))


def _with_findings(observations: Observations, findings: Iterable[Finding]) -> Observations:
    return replace(observations, findings=[*observations.findings, *findings])


def _derived(observations: Observations, selection: Selection) -> list[Finding]:
    """Warn of the chosen columns that are a mean, an SD or the like of others in their group."""
    groups = pd.Series(list(map(":".join, selection.sample_groups.values())) or [""] * len(observations.responses))
    derived = {
        observations.responses[members[position]]: statistic
        for members in groups.groupby(groups, sort=False).indices.values()
        for position, statistic in derived_columns(observations.values[:, members]).items()
    }
    if not derived or (selection.each and selection.features is None):
        return []
    key = next(key for key in _ROLES if getattr(selection, key))
    rest = [name for name in observations.responses if name not in derived]
    reading = f"without {listing(list(map(repr, derived)))}" if selection.features is None else ""
    said = listing([f"{name!r} (a {statistic})".replace("a SD", "an SD") for name, statistic in derived.items()])
    remedy = Options({key: rest}, instead_of=(key,), reading=reading)
    return [
        warning(
            "derived",
            f"No measurement, but computed from other chosen columns: {said}.",
            "Give ",
            remedy,
            ".",
            columns=derived,
        )
    ]


def _idle_codes(sheets: list[Sheet], selection: Selection) -> list[Finding]:
    """Mention the codes for a missing value that no cell holds."""
    places = [(code, name) for name in selection.wanted for code in selection.codes_of(name) if code]
    idle = dict.fromkeys(code for code, _ in places)
    for code, name in places:
        if code in idle and any(holds_code(sheet.columns([name])[0], code) for sheet in sheets):
            del idle[code]
    if not idle:
        return []
    return [note("codes", f"No cell that is used holds the missing code {listing(list(map(repr, idle)))}.")]


def _in_layout(observations: Observations, sheet: Sheet, selection: Selection) -> Observations:
    if selection.features is not None:
        return transposed(observations, sheet.columns([selection.features])[0], selection)
    if selection.groups and not selection.columns_are_runs:
        is_blank = np.column_stack([blanks(column) for column in sheet.columns(selection.measurements)])
        return _stacked(observations, is_blank, selection)
    if not observations.factors:
        one_group = pd.Categorical.from_codes(np.zeros(len(observations.rows), int), [WHOLE])
        observations = replace(observations, factors={"group": one_group})
    if selection.columns_are_runs:
        return _runs(observations)
    return _replicates(observations) if selection.replicates else observations


def _combined(parts: list[pd.Categorical]) -> pd.Categorical | None:
    """Return a subject for each combination, such as a run of a day."""
    if len(parts) < 2:
        return next(iter(parts), None)
    codes = np.column_stack([part.codes for part in parts])
    is_named = (codes >= 0).all(axis=1)
    numbers = np.full(len(codes), -1)
    present, inverse = np.unique(codes[is_named], axis=0, return_inverse=True)
    numbers[is_named] = inverse.ravel()
    names = [
        tuple(part.categories[code] for part, code in zip(parts, combination, strict=True))
        for combination in present.tolist()
    ]
    joined = pd.Index([":".join(name) for name in names])
    return pd.Categorical.from_codes(numbers, joined if joined.is_unique else list(map(str, names)))


def _unused(name: str, taken: list[str]) -> str:
    return name if name not in taken else _unused(f"{name}_", taken)


def _stacked(wide: Observations, blank: np.ndarray, selection: Selection) -> Observations:
    """Return the values of one column for each group, one below another.

    Empty cells below a column's end are no rows.
    """
    if len(wide.responses) < 2 and not selection.allows_one_group:
        raise Refusal(option("groups"), " needs at least two columns.")
    if (empty := np.isnan(wide.values).all(axis=0)).any():
        raise Refusal(
            f"The column {wide.responses[empty.argmax()]!r} holds no number. Leave it out of ", option("groups"), "."
        )
    is_paired = selection.paired or selection.subject is not None
    beyond_the_end = np.logical_and.accumulate(blank[::-1])[::-1]
    present = ~np.broadcast_to(blank.all(axis=1, keepdims=True), blank.shape) if is_paired else ~beyond_the_end
    columns, lines = np.nonzero(present.T)
    factors = {name: factor[lines] for name, factor in wide.factors.items()}
    factors[_unused("group", list(factors))] = pd.Categorical.from_codes(columns, wide.responses)
    return _long(
        wide, Stacking(wide.responses, lines, columns), factors, _subjects_of_rows(wide) if is_paired else None
    )


def _replicates(wide: Observations) -> Observations:
    """Return the observations of a table with one column for each of a subject's readings.

    It may have fewer than others.
    """
    if len(wide.responses) < 2 and wide.subjects is None:
        raise Refusal(option("replicates"), " needs at least two columns.")
    return _readings(wide, _subjects_of_rows(wide))


def _runs(wide: Observations) -> Observations:
    """Return the observations of a table with one column for each run."""
    readings = _readings(wide, None)
    assert readings.stacking is not None
    return replace(readings, subjects=pd.Categorical.from_codes(readings.stacking.columns, wide.responses))


def _readings(wide: Observations, subjects: pd.Categorical | None) -> Observations:
    lines, columns = np.nonzero(~np.isnan(wide.values))
    if empty := [repr(name) for name, x in zip(wide.responses, wide.values.T, strict=True) if np.isnan(x).all()]:
        wide = _with_findings(wide, [warning("lost group", f"No number is in {listing(empty)}.")])
    all_rows = np.ones(len(wide.rows), dtype=bool)
    has_reading = np.isin(np.arange(len(wide.rows)), lines)
    wide = _with_findings(wide, lost_levels(wide, all_rows, has_reading, "has no reading"))
    if gaps := wide.values.size - len(lines):
        said = f"{gaps:,} of the {wide.values.size:,} readings are missing; the others are used."
        wide = _with_findings(wide, [note("gaps", said)])
    factors = {name: factor[lines] for name, factor in wide.factors.items()}
    return _long(wide, Stacking(wide.responses, lines, columns, are_groups=False), factors, subjects)


def _subjects_of_rows(wide: Observations) -> pd.Categorical:
    if wide.subjects is not None:
        return wide.subjects
    return pd.Categorical.from_codes(np.arange(len(wide.rows)), [f"in row {row}" for row in wide.rows])


def _long(
    wide: Observations, stacking: Stacking, factors: dict[str, pd.Categorical], subjects: pd.Categorical | None
) -> Observations:
    lines = stacking.lines
    columns = stacking.columns
    return replace(
        wide,
        values=wide.values[lines, columns][:, None],
        responses=["the values"],
        units=wide.units[:1],
        factors=factors,
        subjects=None if subjects is None else subjects[lines],
        rows=wide.rows[lines],
        others=wide.others.iloc[lines],
        stacking=stacking,
    )
