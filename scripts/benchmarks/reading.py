"""All that `mcvsim test` does with a file before it estimates anything. It can run as a process of its own."""

import sys
from pathlib import Path

from mcvsim.data.groups.grouping import group_rows
from mcvsim.data.layouts.long_and_wide import observations_of, spelt_out
from mcvsim.data.loading import sheets_of_file
from mcvsim.data.selection import Selection


def read_and_check(path: str) -> None:
    sheets = sheets_of_file(Path(path), selection := Selection(["y*"], ["g"]))
    selection = spelt_out(selection, sheets)
    group_rows(observations_of(sheets, selection), selection)


if __name__ == "__main__":
    read_and_check(sys.argv[1])
