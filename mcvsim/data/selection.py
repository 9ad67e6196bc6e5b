"""Which of a file's data are meant, how they are laid out, and how to read them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mcvsim.data.conditions import Condition, parse_conditions
from mcvsim.errors import InputError, check_choice, check_switch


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
    missing: Sequence[str] | None = None
    fill_down: bool = False
    skip_rows: Sequence[Any] = ()
    keep_rows: Sequence[Any] = ()
    hidden_rows: str | None = None

    def __post_init__(self) -> None:
        for key in ("response", "factor", "groups", "sheets", "summary", "missing", "skip_rows", "keep_rows"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, listed(getattr(self, key)))
        for key, choices in (("decimal", ".,"), ("hidden_rows", ("use", "skip")), ("cv_unit", ("percent", "fraction"))):
            if getattr(self, key) is not None:
                check_choice(f"value of --{key.replace('_', '-')}", getattr(self, key), choices)
        for key in ("paired", "each", "fill_down"):
            check_switch(key, getattr(self, key))
        self._check_layout()

    def _check_layout(self) -> None:
        is_summary, has_sheets = self.summary is not None, self.sheets is not None
        layouts = sum(map(bool, (self.response, self.groups, is_summary)))
        if layouts == 0:
            raise InputError(
                "Name the measurements: --response with --factor, or --groups if each group has its own column, or "
                "--summary for means and SDs."
            )
        if layouts > 1:
            raise InputError("Give only one of --response, --groups and --summary.")
        if self.response and not (self.factor or has_sheets):
            raise InputError("Say what forms the groups: --factor COLUMN, or --sheets if each group has its own sheet.")
        if has_sheets and self.sheet is not None:
            raise InputError("--sheet picks one sheet, and --sheets makes groups of several. Give only one.")
        if self.paired and not self.groups and self.subject is None:
            raise InputError(
                "--paired goes with --groups. If each row is one measurement, name the subjects' column with --subject."
            )
        if self.each and not self.response:
            raise InputError("--each tests several responses one by one, so it needs --response.")
        if is_summary and (self.subject is not None or has_sheets or self.nested):
            raise InputError("Summary statistics can be tested only for independent groups, with one row for each.")

    @property
    def conditions(self) -> list[Condition]:
        return parse_conditions(self.where)

    @property
    def labels(self) -> list[Any]:
        """The columns whose cells name something."""
        return [*self.factor, *([] if self.subject is None else [self.subject])]

    @property
    def row_keys(self) -> list[Any]:
        """The labels, and the columns by which rows are chosen."""
        return list(dict.fromkeys([*self.labels, *(condition.column for condition in self.conditions)]))

    @property
    def measurements(self) -> list[Any]:
        return [*self.response, *self.groups, *(self.summary or ())]

    @property
    def wanted(self) -> list[Any]:
        return list(dict.fromkeys([*self.measurements, *self.row_keys]))


def listed(names: Any) -> list[Any]:
    return [names] if isinstance(names, str | int | float) else list(names)
