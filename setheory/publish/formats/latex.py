"""A table as LaTeX that fits the line of an `article`, and breaks across pages.

In turn it tries the normal size, a smaller one, 6 digits of a float, wrapping the long cells, and
panels of columns. Prose, and numbers of many lines, are set as paragraphs. A long table comes in
blocks, each under the heads, and not as a longtable, so that no document needs a package for it.
The rules are those of booktabs, if the document has them.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from setheory.numerics.printing import Digits
from setheory.publish.cells import Formula, cell_text, is_text, plain_cell
from setheory.publish.formats.latex_text import latex_number, latex_text
from setheory.publish.formats.symbols import explained, head, keys, unicode_math
from setheory.publish.formats.terminal import GLANCE_DIGITS, panels

if TYPE_CHECKING:
    from setheory.publish.table import Table

_LINE, _GAP = 68, 2.4
_SMALL_LINE, _SMALL_GAP = 80, 1.9
_LONG, _NARROWEST = 26, 20
"""Widths, in digits."""
_PAGE, _BLOCK = 30, 16
"""Lines that fit on a page beside a caption and a note, and that fit on it twice."""

_RULES = (
    r"\providecommand\toprule{\hline}\providecommand\midrule{\hline}"
    r"\providecommand\bottomrule{\hline}"
)
_WITHOUT_AMS = (
    r"\providecommand\mathbb{\mathbf}\providecommand\text{\mbox}\providecommand\tfrac{\frac}"
    r"\providecommand\operatorname{\mathrm}"
)
_BREAKABLE_DIGITS = r"""% In this group a line may break after any digit of a long number.
\count255=48 \loop\begingroup\lccode126=\count255 \lowercase{\endgroup\edef~}%
{\mathchar\the\mathcode\count255\space\penalty0\hskip0ptplus1pt\relax}\mathcode\count255="8000
\ifnum\count255<57 \advance\count255by1 \repeat"""
"""Makes the digits active in mathematics, so that the cells themselves stay plain numbers."""


def _prose(text: str) -> str:
    parts = enumerate(text.split("$"))
    return "".join(f"${part}$" if i % 2 else _spaced(part) for i, part in parts)


def _spaced(text: str) -> str:
    return latex_text(f".{text}.")[1:-1]


def _cell(cell: Any) -> str:
    if isinstance(cell, Formula):
        return f"${cell}$"
    is_number = isinstance(plain_cell(cell), Digits | float | complex)
    return (latex_number if is_number else latex_text)(cell_text(cell))


def _letters(text: str) -> float:
    return sum(
        1.7 if c.isupper() or c in "mw=<>−+%" else 0.6 if c in " .,il" else 1.1 for c in text
    )


def _width(cell: Any) -> float:
    text = cell_text(cell)
    if is_text(cell) or isinstance(cell, bool):
        return _letters(text)
    return len(text) + 3.5 * text.count("e") + 0.6 * text.count("-") - 0.4 * ("." in text)


def _head_width(line: str) -> float:
    parts = enumerate(line.split("$"))
    return sum(_letters(unicode_math(part) if i % 2 else part) for i, part in parts)


def _caption(title: str) -> str:
    """A numbered caption that needs no float, so that the table can also go inside one."""
    start = r"\expandafter\def\csname @captype\endcsname{table}"
    return rf"{start}\caption{{{latex_text(title)}}}\smallskip" if title else ""


def _grid(
    table: "Table", group: list[int], layout: str, width: float, height: int, title: str
) -> list[str]:
    """One tabular or, for rows of `height` lines that overfill a page, several of one `width`."""
    heads = [head(table, table.columns[i]).partition("\n") for i in group]
    levels = [[_prose(parts[level]) for parts in heads] for level in (0, 2)]
    top = [r"\toprule", *(" & ".join(row) + r" \\" for row in levels if any(row)), r"\midrule"]
    rows = [" & ".join(_cell(row[i]) for i in group) + r" \\" for row in table.rows]
    begin, end, step = rf"\begin{{tabular}}{{{layout}}}", r"\end{tabular}", max(len(rows), 1)
    if len(rows) * height > _PAGE:
        layout = rf"@{{\hspace\tabcolsep\extracolsep\fill}}{layout}"
        size = rf"{width / 2:.1f}em" if "p{" not in layout else r"\linewidth"
        begin, end = rf"\begin{{tabular*}}{{{size}}}{{{layout}}}", r"\end{tabular*}"
        step = max(_BLOCK // height, 1)
    lines = []
    for start in range(0, max(len(rows), 1), step):
        lines.append(r"\par\medskip\noindent\begin{minipage}{\linewidth}\centering")
        lines += [_caption("" if start else title), begin, *top, *rows[start : start + step]]
        lines += [r"\bottomrule", end, r"\end{minipage}"]
    return lines


def _paragraphs(table: "Table") -> list[str]:
    lines = [rf"\par\medskip{{{_caption(table.title)}}}\raggedright"]
    for row in table:
        lines.append(r"\par\medskip\hrule\nobreak\smallskip")
        for name, cell in row.items():
            if cell_text(cell):
                label = _prose(head(table, name).replace("\n", " "))
                lines.append(rf"\noindent\hangindent=2em\textit{{{label}}}: {_cell(cell)}\par")
    return [*lines, r"\smallskip\hrule"]


def _widths(table: "Table") -> list[float]:
    heads = (head(table, name).split("\n") for name in table.columns)
    return [
        max([*(_width(row[i]) for row in table.rows), *map(_head_width, lines)])
        for i, lines in enumerate(heads)
    ]


def _brief(cell: Any) -> Any:
    return Digits(cell_text(cell, GLANCE_DIGITS)) if isinstance(plain_cell(cell), float) else cell


def _body(table: "Table") -> list[str]:
    if sum(width + _SMALL_GAP for width in _widths(table)) > _SMALL_LINE:
        table = replace(table, rows=[list(map(_brief, row)) for row in table.rows])
    columns = [[row[i] for row in table.rows] for i in range(len(table.columns))]
    widths = _widths(table)
    prose = [w > _LONG and any(map(is_text, c)) for w, c in zip(widths, columns, strict=True)]
    if (total := sum(widths) + _GAP * len(widths)) <= _LINE:
        return _grid(table, list(range(len(widths))), "l" * len(widths), total, 1, table.title)
    least = [(_NARROWEST if w > _LONG else w) + _SMALL_GAP for w in widths]
    if sum(least) > _SMALL_LINE:  # once there are panels, wrap only what must be wrapped
        least = [min(w, _SMALL_LINE - 2 * _SMALL_GAP - _LONG) + _SMALL_GAP for w in widths]
    groups = panels(table.columns, least, _SMALL_LINE, len(keys(table)))
    numbers = any(w > _LONG and not words for w, words in zip(widths, prose, strict=True))
    lines = [r"\footnotesize\setlength\tabcolsep{4pt}", *[_BREAKABLE_DIGITS] * numbers]
    if groups is None or sum(prose) > 1 or max(widths) > 15 * _NARROWEST:
        return [*lines, *_paragraphs(table)]
    for number, group in enumerate(groups):
        wide = [i for i in group if widths[i] > _LONG]
        room = _SMALL_LINE - sum(_SMALL_GAP + widths[i] * (i not in wide) for i in group)
        if sum(widths[i] for i in wide) <= room:
            wide = []
        each = room / max(len(wide), 1)
        column = rf"p{{{each / _SMALL_LINE:.3f}\linewidth}}"
        layout = "".join(column if i in wide else "l" for i in group)
        height = max([1, *(math.ceil(widths[i] / each) for i in wide)])
        total = sum(widths[i] + _SMALL_GAP for i in group)
        lines += _grid(table, group, layout, total, height, "" if number else table.title)
    return lines


def latex(table: "Table") -> str:
    body = [line for line in _body(table) if line]
    body[:0] = [_WITHOUT_AMS] * any(isinstance(c, Formula) for row in table.rows for c in row)
    note = explained(table, _spaced, _prose)
    after = [rf"\par\nobreak\smallskip{{\footnotesize\raggedright\noindent {note}\par}}"] * bool(
        note
    )
    return "\n".join([r"\begingroup" + _RULES, *body, *after, r"\par\endgroup\medskip", ""])
