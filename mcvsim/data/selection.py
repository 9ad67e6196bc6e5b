"""Which of a file's data are meant, how they are laid out, and how to read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mcvsim.choices import SPREADS
from mcvsim.data.conditions import Condition, parse_conditions
from mcvsim.data.findings import Options, Refusal, option
from mcvsim.data.names import folded
from mcvsim.errors import InputError, check_choice, check_switch

_LISTS = ("replicates", "response", "factor", "groups", "sheets", "summary", "missing", "skip_rows", "keep_rows")
_CHOICES = {"decimal": ".,", "hidden_rows": ("use", "skip"), "cv_unit": ("percent", "fraction"), "spread": SPREADS}


@dataclass(frozen=True)
class Selection:
    """The fields are the flags of `mcvsim test`."""

    response: Sequence[Any] = ()
    factor: Sequence[Any] = ()
    nested: Mapping[Any, Any] = field(default_factory=dict)
    groups: Sequence[Any] = ()
    sheets: Sequence[str] | None = None  # empty for all
    summary: Sequence[Any] | None = None  # empty for the usual names
    cv_unit: str | None = None
    subject: Any = None
    paired: bool = False
    each: bool = False
    where: Any = ()
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    missing: Any = None
    fill_down: bool = False
    skip_rows: Sequence[Any] = ()
    keep_rows: Sequence[Any] = ()
    hidden_rows: str | None = None
    spread: str | None = None
    replicates: Sequence[Any] = ()
    features: Any = None
    allows_one_group: bool = False  # no flag: whether there is a question that needs no comparison
    sample_groups: Mapping[Any, str] = field(default_factory=dict)  # no flag: the group of each column, for `features`

    def __post_init__(self) -> None:
        if isinstance(self.missing, Mapping):
            named = [f"{name}={code}" for name, codes in self.missing.items() for code in listed(codes)]
            object.__setattr__(self, "missing", named)
        for key in _LISTS:
            if getattr(self, key) is not None:
                object.__setattr__(self, key, listed(getattr(self, key)))
        for key, choices in _CHOICES.items():
            if getattr(self, key) is not None:
                check_choice(key.replace("_", " "), getattr(self, key), choices)
        for key in ("paired", "each", "fill_down"):
            check_switch(key, getattr(self, key))
        if not isinstance(self.nested, Mapping):
            raise InputError("nested must be a dict {inner factor: outer factor}.")
        if self.replicates and self.spread is None:
            object.__setattr__(self, "spread", "within")
        if self.features is not None:
            object.__setattr__(self, "each", True)
        self._check_layout()

    def _check_layout(self) -> None:
        is_summary, has_sheets = self.summary is not None, self.sheets is not None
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
        if self.spread and not (self.subjects or self.replicates):
            raise Refusal(
                option("spread"),
                " is about subjects with several rows. Name their column with ",
                option("subject"),
                ".",
            )
        if self.features is not None and (self.factor or self.subjects or has_sheets or self.paired):
            raise Refusal("With ", option("features"), " the columns' names form the groups, which are independent.")
        if self.response and not (self.factor or has_sheets or self.spread or self.subjects or self.allows_one_group):
            raise Refusal(
                *(
                    "Say with ",
                    factor,
                    " which column forms the groups. If each has its own sheet, give ",
                    option("sheets"),
                ),
                *(". To ask whether one CV is below a limit, give ", option("limit"), "."),
            )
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
    def conditions(self) -> list[Condition]:
        return parse_conditions(self.where)

    @property
    def subjects(self) -> list[Any]:
        """The columns that together name a subject."""
        return [] if self.subject is None else self.subject if isinstance(self.subject, list) else [self.subject]

    @property
    def labels(self) -> list[Any]:
        """The columns whose cells name something."""
        return [*self.factor, *(name for name in self.subjects if folded(name) not in map(folded, self.factor))]

    @property
    def row_keys(self) -> list[Any]:
        """The labels, and the columns by which rows are chosen."""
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
        """By their column, or under None those for all columns. A code that is given a column is for no other."""
        columns, found = {folded(name) for name in self.wanted}, dict[str | None, list[str]]()
        for text in map(str, self.missing or ()):
            name, equals, code = text.rpartition("=")
            column = folded(name) if equals and folded(name) in columns else None
            found.setdefault(column, []).append(code if column else text)
        placed = {code for column, codes in found.items() if column for code in codes}
        return found | {None: [code for code in found.get(None, []) if code not in placed]}

    @property
    def general_codes(self) -> list[str]:
        return self._codes[None]

    def codes_of(self, column: Any) -> list[str]:
        """For a missing value. The empty one says that no level such as NA is missing, as does an empty list."""
        return [*self.general_codes, *self._codes.get(folded(column), []), *([""] if self.missing == [] else [])]

    def adding(self, reading: str = "", **values: Any) -> Options:
        """These options, with what their lists hold already, so that they can replace those."""
        lists = {key: [*(getattr(self, key) or ()), *value] for key, value in values.items() if key in _LISTS}
        return Options(values | lists, reading=reading)

    def following(self, remedy: Options) -> "Selection":
        return replace(self, **remedy.values)


def listed(names: Any) -> list[Any]:
    return [names] if isinstance(names, str | int | float) else list(names)
