"""The rows of a table in Markdown or LaTeX. A line of text is a row of one cell, and a title starts with #."""

import html
import re

from mcvsim.data.formats.cells import Rows
from mcvsim.text import as_math, one_line

_MARKDOWN_RULE = re.compile(r"^ *(?=.*\|)\|? *:?-+:? *(?:\| *:?-+:? *)*\|? *\r?$", re.MULTILINE)
_TABULAR = re.compile(r"\\begin\{(tabular|longtable)\}(?:\[\w\])?(.*?)\\end\{\1\}", re.DOTALL)
_GROUP = r"\{(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{(?:\\.|[^{}\\]|\{[^{}]*\})*\})*\})*\}"
_PROSE = re.compile(rf"\\(caption|textbf)({_GROUP})|\\footnotesize (.*?)\\par", re.DOTALL)
_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head)(?:\[[^\]]*\])?"
    r"|\\(?:cmidrule|cline)(?:\(\w*\))?\{[^}]*\}|\A\s*\[[\d.]+\w\w\]"
)
_SPANNING = re.compile(rf"\\multi(column|row)\{{(\d+)\}}{_GROUP}")
_FORMULA = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$")
_NAMED_SIGNS = {
    "textbackslash": "\\",
    "textasciitilde": "~",
    "textasciicircum": "^",
    "textless": "<",
    "textgreater": ">",
    "textbar": "|",
    "dag": "†",
    "ddag": "‡",
}


def markup_rows(text: str) -> Rows | None:
    """Return None for a text that is neither."""
    if _TABULAR.search(text):
        return _latex_rows(re.sub(r"(?<!\\)%.*", "", text))
    return _markdown_rows(text) if _MARKDOWN_RULE.search(text) else None


def _markdown_rows(text: str) -> Rows:
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        if not _MARKDOWN_RULE.match(line):
            cells = re.split(r"(?<!\\)\|", re.sub(r"^\s*\||(?<!\\)\|\s*$", "", line))
            rows.append((number, [_from_markdown(cell.strip()) for cell in cells]))
    return rows


def _from_markdown(cell: str) -> str:
    parts = _FORMULA.split(re.sub(r"^\*\*(.+)\*\*$", r"\1", cell))
    texts = [
        as_math(part) if i % 2 else html.unescape(re.sub(r"\\(\W|_)", r"\1", part)) for i, part in enumerate(parts)
    ]
    return one_line("".join(texts))


def _latex_rows(text: str) -> Rows:
    """Return the rows with the numbers of their lines."""
    rows: Rows = []
    start = 0
    for tabular in _TABULAR.finditer(text):
        rows += _prose(text[start : tabular.start()])
        columns = re.match(_GROUP, tabular[2])
        number = text.count("\n", 0, tabular.start()) + 1
        for line in re.split(r"\\\\", tabular[2][columns.end() if columns else 0 :]):
            number += line.count("\n")
            cells = re.split(r"(?<!\\)&", _RULES.sub("", line))
            rows.append((number, [part for cell in cells for part in _spread(cell)]))
        start = tabular.end()
    return rows + _prose(text[start:])


def _prose(text: str) -> Rows:
    return [(0, [f"# {_from_latex(m[2])}" if m[1] else _from_latex(m[3])]) for m in _PROSE.finditer(text)]


def _spread(cell: str) -> list[str]:
    spanning = _SPANNING.search(cell)
    width = int(spanning[2]) if spanning and spanning[1] == "column" else 1
    return [_from_latex(_SPANNING.sub("", cell)), *[""] * (width - 1)]


def _from_latex(cell: str) -> str:
    def meant(found: re.Match[str]) -> str:
        return found[1] or _NAMED_SIGNS.get(found[2] or "", "")

    texts = [
        as_math(part) if i % 2 else re.sub(r"\\([^a-zA-Z,])|\\([a-zA-Z]+)|\\,|[{}]", meant, part.replace("~", " "))
        for i, part in enumerate(_FORMULA.split(cell))
    ]
    return one_line("".join(texts)).replace("--", "–").strip()
