"""The flags that say how to read a data file, for `mcvsim test` and for pilot data."""

from collections.abc import Callable
from typing import Any

from mcvsim.choices import SPREADS

MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}


def add_layout_flags(add: Callable[..., Any]) -> None:
    add("--response", **MANY, metavar="Y", help="the columns of the measured variables; * stands for any letters")
    add("--factor", **MANY, metavar="F", help="the columns that form the groups; they are crossed")
    add("--groups", **MANY, metavar="COLUMN", help="instead of --response: columns that each hold one group")
    add("--replicates", **MANY, metavar="COLUMN", help="instead of --response: each row has a subject's readings here")
    add("--subject", **MANY, metavar="S", help="the column, or columns, that name the subjects")
    add("--paired", action="store_true", default=None, help="with --groups: each row is one subject")
    add("--spread", choices=SPREADS, help="for subjects with several rows: the CV within a subject, or of all rows")
    add("--where", **MANY, metavar="TEST", help='use only some rows, as site=east,west or "dose>=5" or lot!=7')


def add_format_flags(add: Callable[..., Any]) -> None:
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add("--encoding", metavar="NAME", help="such as cp1250 or utf-16")
    add("--delimiter", metavar="CHAR", help="one character, tab or space")


def add_reading_flags(add: Callable[..., Any]) -> None:
    add_format_flags(add)
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or ,")
    add("--missing", **MANY, metavar="TEXT", help="codes for a missing value, as -999, or dose=0 for one column")
    add("--fill-down", action="store_true", default=None, help="an empty label means the one above it")
    add("--skip-rows", **MANY, metavar="ROW", help="rows that are no observations, as 12 13 20-25, or 'Sheet2!12'")
    add("--keep-rows", **MANY, metavar="ROW", help="rows that are observations, although they look like summaries")
    add(
        "--hidden-rows",
        choices=("use", "skip"),
        help="for rows that a workbook hides or filters (default: use, and warn)",
    )
