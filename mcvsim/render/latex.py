"""Tables as LaTeX. A file compiles on its own, and can be put into a manuscript with \\input."""

import math
from collections.abc import Sequence
from itertools import pairwise

from mcvsim.render.table import Entry, Table, positions
from mcvsim.text import for_latex

_ROWS_PER_PAGE = 50
_FLOATS_AT_ONCE = 8  # LaTeX can hold back only so many
# A manuscript should load booktabs for the rules and graphicx to shrink a large table, but compiles without them.
_OPENING = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\def\mcvsimend{}\else
\documentclass{article}\usepackage[margin=15mm]{geometry}\usepackage{amsmath,booktabs,graphicx}
\def\mcvsimend{\end{document}}\begin{document}\fi
\begingroup
\def\mcvsimfit#1{\sbox0{#1}\ifdefined\resizebox
  \ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi
  \ifdim\dimexpr\ht0+\dp0\relax>.8\textheight\sbox0{\resizebox*{!}{.8\textheight}{\usebox0}}\fi\fi\usebox0}
\ifdefined\toprule\else\def\toprule{\hline}\def\midrule{\hline}\def\bottomrule{\hline}
  \def\cmidrule(#1)#2{\cline{#2}}\def\addlinespace{\noalign{\smallskip}}\fi
"""


def latex_file(tables: Sequence[Table]) -> str:
    return _OPENING + "\n".join(map(_latex, tables)) + "\n\\endgroup\n\\mcvsimend\n"


def _latex(table: Table) -> str:
    pages = [_tabular(table, first, last) for first, last in pairwise(_page_breaks(table))]
    lines = [rf"\par\noindent {for_latex(paragraph)}\par" for paragraph in table.opening]
    notes = [rf"\noindent{{\footnotesize {for_latex(note)}\par}}" for note in table.notes]
    if not table.caption:
        lines.append(rf"\par\bigskip\noindent\textbf{{{for_latex(table.title)}}}\par\nobreak\smallskip")
        return "\n".join([*lines, *(rf"\noindent{page}\par\smallskip" for page in pages), *notes])
    for number, page in enumerate(pages):
        label = rf"\label{{{table.label}}}" if table.label and not number else ""
        again, continued = (r"\addtocounter{table}{-1}", " (continued)") if number else ("", "")
        lines += [rf"\begin{{table}}[tbp]{again}", rf"\caption{{{for_latex(table.caption)}{continued}}}{label}"]
        lines.append(rf"\smallskip{{\centering{page}\par}}\smallskip")
        if number == len(pages) - 1 and table.notes:
            lines.append(rf"\noindent{{\footnotesize {' '.join(map(for_latex, table.notes))}\par}}")
        lines.append(r"\end{table}" + (r"\clearpage" if (number + 1) % _FLOATS_AT_ONCE == 0 else ""))
    return "\n".join(lines)


def _page_breaks(table: Table) -> list[int]:
    """Return the first row of each page, and the end. A page starts where an outer label changes, if that is near."""
    repeated = [labels.count("") for _, labels, _ in table.body()]
    breaks = [0]
    while (left := len(repeated) - breaks[-1]) > _ROWS_PER_PAGE:
        even = breaks[-1] + math.ceil(left / math.ceil(left / _ROWS_PER_PAGE))
        near = range(even - _ROWS_PER_PAGE // 6, breaks[-1] + _ROWS_PER_PAGE + 1)
        breaks.append(min(near, key=lambda row: (repeated[row], abs(row - even))))
    return [*breaks, len(repeated)]


def _tabular(table: Table, first: int, last: int) -> str:
    alignment = "l" * len(table.stub) + "".join(table.alignments).translate(str.maketrans("<>", "lr"))
    left = len(table.stub)
    lines = [rf"\mcvsimfit{{\footnotesize\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    header = table.header()
    for depth, (stub, spans) in enumerate(header):
        heads = [rf"\multicolumn{{{n}}}{{c}}{{{for_latex(text)}}}" if n > 1 else for_latex(text) for text, n in spans]
        rules = [
            rf"\cmidrule(lr){{{left + a + 1}-{left + b}}}" for text, a, b in positions(spans) if text and b > a + 1
        ]
        lines.append(
            " & ".join([*map(for_latex, stub), *heads]) + r" \\" + ("".join(rules) if depth < len(header) - 1 else "")
        )
    lines.append(r"\midrule")
    for starts_block, labels, entries in table.body(first, last):
        if starts_block:
            lines.append(r"\addlinespace")
        lines.append(" & ".join([*map(for_latex, labels), *map(_entry, entries)]) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}}"])


def _entry(entry: Entry) -> str:
    text = for_latex(entry.text)
    text = f"$-${text[1:]}" if text[:1] == "-" and text[1:2].isdigit() else text
    return rf"\textbf{{{text}}}" if entry.bold else text
