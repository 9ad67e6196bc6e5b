"""A table of text, and its form in the terminal, Markdown, CSV and HTML. latex.py has the last format."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len

from mcvsim.text import for_csv, for_html, for_markdown, one_line

_SELF_EVIDENT = ("", "method", "parameter", "estimator", "measure")


class Entry(NamedTuple):
    text: str
    bold: bool = False

    @property
    def starred(self) -> str:
        return f"{self.text}*" if self.bold else self.text


@dataclass(frozen=True)
class Table:
    """Each row has labels under `stub`, then cells under `columns`. A column has one label for each of `levels`."""

    title: str
    stub: list[str]
    levels: list[str]
    columns: list[tuple[str, ...]]
    rows: list[tuple[tuple[str, ...], list[Entry]]]
    notes: list[str] = field(default_factory=list)
    opening: list[str] = field(default_factory=list)  # paragraphs above the title
    caption: str = ""  # makes it a float in LaTeX
    label: str = ""
    measure: str = ""  # that all cells show, which a CSV file says in each heading
    left_aligned: frozenset[str] = frozenset()  # the headings of columns that hold words

    @classmethod
    def plain(
        cls, title: str, header: Sequence[str], stub: int, rows: list[list[str]], notes: Sequence[str] = ()
    ) -> "Table":
        """Return a table with one header row, whose first `stub` columns are labels."""
        body = [(tuple(row[:stub]), [Entry(text) for text in row[stub:]]) for row in rows]
        return cls(title, list(header[:stub]), [""], [(name,) for name in header[stub:]], body, list(notes))

    def header(self) -> list[tuple[list[str], list[tuple[str, int]]]]:
        """Return, for each header row, the texts over the stub, and the column labels with the number of columns they
        span.
        """
        rows = []
        for depth, level in enumerate(self.levels):
            spans = [
                (key[-1], len(list(same))) for key, same in groupby(column[: depth + 1] for column in self.columns)
            ]
            rows.append(([*[""] * (len(self.stub) - 1), "" if level == "measure" else level], spans))
        if len(self.levels) == 1 and self.levels[0] not in _SELF_EVIDENT:
            return [([""] * len(self.stub), [(self.levels[0], len(self.columns))]), (self.stub, rows[-1][1])]
        if len(self.levels) == 1 or self.levels[-1] in ("", "parameter", "estimator", "measure"):
            return [*rows[:-1], (self.stub, rows[-1][1])]
        return [*rows, (self.stub, [("", len(self.columns))])]

    @property
    def alignments(self) -> list[str]:
        return ["<" if column[-1] in self.left_aligned else ">" for column in self.columns]

    def flat_header(self) -> list[str]:
        def name(column: tuple[str, ...]) -> str:
            parts = zip(self.levels, column, strict=True)
            return " ".join(text if key in _SELF_EVIDENT else f"{key}={text}" for key, text in parts)

        return [*self.stub, *map(name, self.columns)]

    def body(self, first: int = 0, last: int | None = None) -> Iterator[tuple[bool, list[str], list[Entry]]]:
        """Yield for each row whether it starts a block, its labels with repeats left blank, and its cells."""
        previous: tuple[str, ...] = ()
        for labels, cells in self.rows[first:last]:
            shown = ["" if labels[: i + 1] == previous[: i + 1] else label for i, label in enumerate(labels)]
            yield bool(previous) and len(labels) > 1 and labels[0] != previous[0], shown, cells
            previous = labels

    def text(self, colour: bool = False) -> str:
        """Return the table for a terminal. Bold cells carry a star, which survives a pipe."""
        header = self.header()
        body = list(self.body())
        gutter = " " if any(cell.bold for _, _, cells in body for cell in cells) else ""  # room for the stars
        stubs = [stub for stub, _ in header] + [labels for _, labels, _ in body]
        stub_widths = [max(map(_width, column)) for column in zip(*stubs, strict=True)]
        widths = [max(_width(row[i].text) for _, _, row in body) + len(gutter) for i in range(len(self.columns))]
        for _, spans in reversed(header):
            for text, start, stop in positions(spans):
                while _width(text + gutter) > sum(widths[start:stop]) + (2 - len(gutter)) * (stop - start - 1):
                    widths[min(range(start, stop), key=widths.__getitem__)] += 1
        gap = " " * (2 - len(gutter))
        sides = self.alignments

        def line(labels: list[str], texts: list[str]) -> str:
            left = [_pad(label, width, "<") for label, width in zip(labels, stub_widths, strict=True)]
            return "  ".join([*left, gap.join(texts)]).rstrip()

        lines = []
        for stub, spans in header:
            room = [
                (t, sum(widths[a:b]) + len(gap) * (b - a - 1), "^" if b > a + 1 else sides[a])
                for t, a, b in positions(spans)
            ]
            lines.append(line(stub, [_pad(t + gutter, width, side) for t, width, side in room]))
        rule = "-" * (sum(stub_widths) + 2 * len(stub_widths) + sum(widths) + len(gap) * (len(widths) - 1))
        lines.append(rule)
        for _, labels, cells in body:
            marked = [cell.starred if cell.bold else cell.text + gutter for cell in cells]
            texts = [_pad(*parts) for parts in zip(marked, widths, sides, strict=True)]
            lit = [f"\x1b[1m{t}\x1b[0m" if colour and c.bold else t for t, c in zip(texts, cells, strict=True)]
            lines.append(line(labels, lit))
        notes = [one_line(note).replace("Bold:", "Bold (*):") for note in self.notes]
        opening = [*map(one_line, self.opening), ""] if self.opening else []
        return "\n".join([*opening, one_line(self.title), *lines, *notes]) + "\n"

    def markdown(self) -> str:
        rows = [
            [for_markdown(name) for name in self.flat_header()],
            [":--"] * len(self.stub) + [":--" if side == "<" else "--:" for side in self.alignments],
        ]
        for _, labels, cells in self.body():
            marked = [f"**{for_markdown(cell.text)}**" if cell.bold else for_markdown(cell.text) for cell in cells]
            rows.append([*map(for_markdown, labels), *marked])
        heading = f"### {for_markdown(self.title)}"
        grid = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join([*map(for_markdown, self.opening), heading, grid, *map(for_markdown, self.notes)]) + "\n"

    def csv(self) -> str:
        header = self.flat_header()
        header[len(self.stub) :] = [f"{name} {self.measure}".strip() for name in header[len(self.stub) :]]
        rows = [header, *([*labels, *(cell.starred for cell in cells)] for labels, cells in self.rows)]
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows([for_csv(text) for text in row] for row in rows)
        return out.getvalue()

    def html(self) -> str:
        e = for_html
        lines = []
        for stub, spans in self.header():
            left = "".join(f'<th class="stub">{e(text)}</th>' for text in stub)
            right = (
                f'<th colspan="{n}" class="span">{e(t)}</th>' if n > 1 else f"<th{self._style(t)}>{e(t)}</th>"
                for t, n in spans
            )
            lines.append(f"<tr>{left}{''.join(right)}</tr>")
        lines.append("</thead><tbody>")
        for (new_block, shown, cells), (labels, _) in zip(self.body(), self.rows, strict=True):
            # Repeats are greyed rather than blank, as the first of them may have scrolled away.
            styles = ["stub" if text else "stub again" for text in shown]
            left = "".join(f'<th class="{style}">{e(text)}</th>' for style, text in zip(styles, labels, strict=True))
            texts = [f"<strong>{e(cell.text)}</strong>" if cell.bold else e(cell.text) for cell in cells]
            right = (
                f"<td{self._style(column[-1])}>{text}</td>" for column, text in zip(self.columns, texts, strict=True)
            )
            lines.append(('<tr class="block">' if new_block else "<tr>") + f"{left}{''.join(right)}</tr>")
        notes = [f'<p class="note">{e(note)}</p>' for note in self.notes]
        opening = [f"<p>{e(paragraph)}</p>" for paragraph in self.opening]
        caption = f"<p>{e(self.caption)}</p>" if self.caption.casefold() not in self.title.casefold() else ""
        start = f'<h4>{e(self.title)}</h4>{caption}<div class="scroll"><table><thead>'
        return "\n".join([*opening, start, *lines, "</tbody></table></div>", *notes])

    def _style(self, heading: str) -> str:
        return ' class="stub"' if heading in self.left_aligned else ""


def positions(spans: list[tuple[str, int]]) -> Iterator[tuple[str, int, int]]:
    start = 0
    for text, span in spans:
        yield text, start, start + span
        start += span


def _width(text: str) -> int:
    return cell_len(one_line(text))


def _pad(text: str, width: int, align: str) -> str:
    text = one_line(text)
    return f"{text:{align}{width + len(text) - cell_len(text)}}"
