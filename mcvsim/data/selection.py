"""Which of a file's data are meant, how they are laid out, and how to read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from mcvsim.choices import SPREADS
from mcvsim.data.column_names import folded
from mcvsim.data.findings import Finding, Options, Refusal, option
from mcvsim.errors import InputError, check_choice, check_switch

if TYPE_CHECKING:
    from mcvsim.data.cleaning.row_filters import Condition

# The parts of `--help`. Pilot data take all but the design, and the table of `--against` only the format.
LAYOUT = "layout"
DESIGN = "design"
FORMAT = "format"
READING = "reading"
_LISTS = ("replicates", "response", "factor", "groups", "sheets", "summary", "missing", "skip_rows", "keep_rows")


def _option(part: str, help: str, default: Any = None, **flag: Any) -> Any:
    """Return a field that is also a flag. `flag` holds the arguments of argparse's `add_argument`."""
    return field(default=default, metadata={"part": part, "flag": {"help": help, **flag}})


def _list(part: str, metavar: str, help: str, default: Any = ()) -> Any:
    return _option(part, help, default, metavar=metavar, nargs="+", action="extend")


def _switch(part: str, help: str) -> Any:
    return _option(part, help, False, action="store_true")


@dataclass(frozen=True)
class Selection:
    """The flags of `mcvsim test` and the keys of pilot data are made from these fields."""

    response: Sequence[Any] = _list(LAYOUT, "Y", "the columns of the measured variables; * stands for any letters")
    factor: Sequence[Any] = _list(
        LAYOUT, "F", "the columns that form the groups; they are crossed. With --features, rows"
    )
    groups: Sequence[Any] = _list(
        LAYOUT, "COLUMN", "instead of --response: columns that each hold one group, or with --spread one run"
    )
    replicates: Sequence[Any] = _list(LAYOUT, "COLUMN", "instead of --response: each row has a subject's readings here")
    subject: Any = _list(LAYOUT, "S", "the column, or columns, that name the subjects", None)
    paired: bool = _switch(LAYOUT, "with --groups: each row is one subject")
    spread: str | None = _option(
        LAYOUT, "for subjects with several rows: the CV within a subject, or of all rows", choices=SPREADS
    )
    where: Any = _list(LAYOUT, "TEST", 'use only some rows, as site=east,west or "dose>=5" or lot!=7')

    # For these two, an empty list means all sheets, and the usual headings.
    sheets: Sequence[str] | None = _option(
        DESIGN, "each sheet of the workbook, or each of these, is a group", nargs="*", metavar="NAME"
    )
    summary: Sequence[Any] | None = _option(
        DESIGN, "each row sums up a group: name N MEAN SD (or SEM, variance, CV), or N CV", nargs="*", metavar="COLUMN"
    )
    cv_unit: str | None = _option(DESIGN, "of the CVs in --summary", choices=("percent", "fraction"))
    features: Any = _option(
        DESIGN, "each row is a response, named here; --groups are patterns as 'a_*' 'b_*'", metavar="COLUMN"
    )
    each: bool = _switch(DESIGN, "one test for each response, corrected for their number")

    sheet: str | None = _option(FORMAT, "a workbook's sheet, by name or by number from 1", metavar="NAME")
    encoding: str | None = _option(FORMAT, "such as cp1250 or utf-16", metavar="NAME")
    delimiter: str | None = _option(FORMAT, "one character, tab or space", metavar="CHAR")

    decimal: str | None = _option(READING, ". or ,", choices=(".", ","), metavar="MARK")
    missing: Any = _list(READING, "TEXT", "codes for a missing value, as -999, or dose=0 for one column", None)
    fill_down: bool = _switch(READING, "an empty label means the one above it")
    skip_rows: Sequence[Any] = _list(READING, "ROW", "rows that are no observations, as 12 13 20-25, or 'Sheet2!12'")
    keep_rows: Sequence[Any] = _list(READING, "ROW", "rows that are observations, although they look like summaries")
    hidden_rows: str | None = _option(
        READING, "for rows that a workbook hides or filters (default: use, and warn)", choices=("use", "skip")
    )

    nested: Mapping[Any, Any] = field(default_factory=dict)  # its flag gives pairs
    allows_one_group: bool = False  # no flag: whether there is a question that needs no comparison
    sample_groups: Mapping[Any, tuple[str, ...]] = field(
        default_factory=dict
    )  # no flag: the levels of each column, for `features`
    label_rows: Sequence[Any] = ()  # no flag: with `features`, what `factor` names
    taken: Sequence[Finding] = ()  # no flag: notes on the columns that patterns and defaults stand for

    def __post_init__(self) -> None:
        if isinstance(self.missing, Mapping):
            named = [f"{name}={code}" for name, codes in self.missing.items() for code in listed(codes)]
            object.__setattr__(self, "missing", named)
        for key in _LISTS:
            if getattr(self, key) is not None:
                object.__setattr__(self, key, listed(getattr(self, key)))
        for key, flag in flags_of(LAYOUT, DESIGN, FORMAT, READING).items():
            if "choices" in flag and getattr(self, key) is not None:
                check_choice(key.replace("_", " "), getattr(self, key), flag["choices"])
            if flag.get("action") == "store_true":
                check_switch(key, getattr(self, key))
        if not isinstance(self.nested, Mapping):
            raise InputError("nested must be a dict {inner factor: outer factor}.")
        if self.replicates and self.spread is None:
            object.__setattr__(self, "spread", "within")
        if self.features is not None:
            object.__setattr__(self, "each", True)
            object.__setattr__(self, "label_rows", [*self.label_rows, *self.factor])
            object.__setattr__(self, "factor", [])
        self._check_layout()

    def _check_layout(self) -> None:
        is_summary = self.summary is not None
        has_sheets = self.sheets is not None
        response, factor, groups, summary = map(option, ("response", "factor", "groups", "summary"))
        layouts = sum(map(bool, (self.response, self.groups or self.features is not None, is_summary, self.replicates)))
        if layouts == 0:
            raise Refusal(
                *("Name the measurements: ", response, " with ", factor, ", or ", groups),
                *(
                    " if each group has its own column, ",
                    option("replicates"),
                    " if each row has a subject's readings, ",
                ),
                *(option("features"), " if each row is a response, or ", summary, " for means and SDs."),
            )
        if layouts > 1:
            raise Refusal(
                "Give only one of ", response, ", ", groups, ", ", option("replicates"), " and ", summary, "."
            )
        if self.spread and not (self.subjects or self.replicates or self.columns_are_runs):
            raise Refusal(
                option("spread"),
                " is about subjects with several rows. Name their column with ",
                option("subject"),
                ".",
            )
        if self.features is not None and (self.subjects or has_sheets or self.paired):
            raise Refusal("With ", option("features"), " each column is an independent sample.")
        if self.response and not (self.factor or has_sheets or self.spread or self.subjects or self.allows_one_group):
            raise Refusal("Say with ", factor, " which column forms the groups.")
        if has_sheets and self.sheet is not None:
            raise Refusal(
                option("sheet"), " picks one sheet, and ", option("sheets"), " makes groups of several. Give only one."
            )
        if self.paired and not self.groups and self.subject is None:
            raise Refusal(
                *(
                    option("paired"),
                    " goes with ",
                    groups,
                    ". If each row is one measurement, name the subjects' column ",
                ),
                *("with ", option("subject"), "."),
            )
        if self.each and not self.response and self.features is None:
            raise Refusal(option("each"), " tests several responses one by one, so it needs ", response, ".")
        if is_summary and (self.subject is not None or has_sheets or self.nested):
            raise InputError("Summary statistics can be tested only for independent groups, with one row for each.")

    @cached_property
    def conditions(self) -> "list[Condition]":
        from mcvsim.data.cleaning.row_filters import parse_conditions  # with pandas, which `--help` is spared

        return parse_conditions(self.where)

    @property
    def subjects(self) -> list[Any]:
        """Return the columns that together name a subject."""
        if self.subject is None:
            return []
        return self.subject if isinstance(self.subject, list) else [self.subject]

    @property
    def columns_are_runs(self) -> bool:
        """Say whether each column of `groups` is one subject, as it is with `spread` and no other subjects."""
        return bool(self.spread and self.groups) and not (self.subjects or self.paired or self.features is not None)

    @property
    def labels(self) -> list[Any]:
        """Return the columns whose cells name something."""
        return [*self.factor, *(name for name in self.subjects if folded(name) not in map(folded, self.factor))]

    @property
    def row_keys(self) -> list[Any]:
        """Return the labels, and the columns by which rows are chosen."""
        features = [] if self.features is None else [self.features]
        return list(dict.fromkeys([*self.labels, *features, *(condition.column for condition in self.conditions)]))

    @property
    def measurements(self) -> list[Any]:
        return [*self.response, *self.groups, *self.replicates, *(self.summary or ())]

    @property
    def wanted(self) -> list[Any]:
        return list(dict.fromkeys([*self.measurements, *self.row_keys]))

    @cached_property
    def _codes(self) -> dict[str | None, list[str]]:
        """Return the missing codes by their column, and under None those for all columns.

        A code that is given a column is for no other.
        """
        columns = {folded(name) for name in self.wanted}
        codes_by_column = dict[str | None, list[str]]()
        for text in map(str, self.missing or ()):
            name, equals, code = text.rpartition("=")
            column = folded(name) if equals and folded(name) in columns else None
            codes_by_column.setdefault(column, []).append(code if column else text)
        placed = {code for column, codes in codes_by_column.items() if column for code in codes}
        return codes_by_column | {None: [code for code in codes_by_column.get(None, []) if code not in placed]}

    @property
    def general_codes(self) -> list[str]:
        return self._codes[None]

    def codes_of(self, column: Any) -> list[str]:
        """Return a column's codes for a missing value.

        The empty one says that no level such as NA is missing, as does an empty list.
        """
        return [*self.general_codes, *self._codes.get(folded(column), []), *([""] if self.missing == [] else [])]

    def adding(self, reading: str = "", **values: Any) -> Options:
        """Return these options, with what their lists hold already, so that they can replace those."""
        lists = {key: [*(getattr(self, key) or ()), *value] for key, value in values.items() if key in _LISTS}
        return Options(values | lists, reading=reading)

    def following(self, remedy: Options) -> "Selection":
        """Return the selection with those of the options that are its own."""
        defaults: dict[str, Any] = {entry.name: entry.default for entry in fields(self)}
        changes: dict[str, Any] = {name: defaults.get(name) for name in remedy.instead_of} | dict(remedy.values)
        return replace(self, **{name: value for name, value in changes.items() if name in defaults})


def flags_of(*parts: str) -> dict[str, dict[str, Any]]:
    """Return the arguments of argparse for each option in these parts, by the option's name."""
    return {entry.name: entry.metadata["flag"] for entry in fields(Selection) if entry.metadata.get("part") in parts}


PILOT_KEYS = tuple(flags_of(LAYOUT, FORMAT, READING))


def listed(names: Any) -> list[Any]:
    return [names] if isinstance(names, str | int | float) else list(names)
