"""Fitting a table to a line of LaTeX, from the widths of Computer Modern's characters.

In turn we try the normal size, a smaller one, 6 digits of a float, and panels of columns. Only what
fits in no panel is wrapped. A table of prose becomes a list of records. Widths are in digits.
"""

import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from setheory.numerics.printing import Digits
from setheory.publish.cells import Formula, cell_text, digit_groups, is_text, plain_cell
from setheory.publish.formats.latex_text import latex_number, latex_prose, latex_text
from setheory.publish.formats.symbols import head, keys, unicode_math
from setheory.publish.formats.terminal import GLANCE_DIGITS, panels

if TYPE_CHECKING:
    from setheory.publish.table import Table


class Size(NamedTuple):
    """A size of type in a document of 10 points."""

    digit: float
    """The width of a digit in points, with a little to spare."""
    gap: float
    """The space between two columns, in digits."""


NORMAL, SMALL = Size(5.05, 2.4), Size(4.3, 1.9)
_LONG, _NARROWEST = 26, 14
"""A wider text counts as prose, and nothing is wrapped into a narrower column."""
_SLACK = 0.01
"""So that a column that takes all of the room still fits after rounding."""
_MOST_LINES = 30
"""Of a paragraph in one cell, which cannot break across pages."""


class Row(NamedTuple):
    """The cells of one line, in LaTeX."""

    cells: list[str]
    height: int = 1
    has_rule: bool = False
    """Whether a rule stands above it."""


class Panel(NamedTuple):
    """Some of the columns."""

    heads: list[list[str]]
    rows: list[Row]
    columns: int
    width: float
    """In points."""

    @property
    def height(self) -> int:
        return len(self.heads) + sum(row.height for row in self.rows)


def _text_width(text: str) -> float:
    def one(character: str) -> float:
        if character.isupper() or character in "mw=<>−+%≤≥×→∞@&#":
            return 2.05 if character in "MW→∞" else 1.7
        return 0.7 if character in " .,il" else 1.12 if character.isascii() else 1.3

    return sum(map(one, text))


def _number_width(text: str) -> float:
    figures, _, power = text.partition("e")
    narrow = {".": 0.56, " ": 0.34, "-": 1.56}
    exponent = 4.6 + 0.9 * len(power) + 0.5 * ("-" in power) if power else 0
    return sum(narrow.get(character, 1) for character in figures) + exponent


def _is_number(cell: Any) -> bool:
    return isinstance(plain_cell(cell), Digits | float | complex)


def _number(cell: Any, grouped: bool) -> str:
    return " ".join(digit_groups(cell_text(cell))) if grouped else cell_text(cell)


def _width(cell: Any, grouped: bool) -> float:
    if isinstance(plain_cell(cell), Digits | float):
        return _number_width(_number(cell, grouped))
    return len(str(cell)) + (cell < 0) if type(cell) is int else _text_width(cell_text(cell))


def _head_lines(table: "Table", name: str) -> list[str]:
    return head(table, name).split("\n")


def _head_width(table: "Table", name: str) -> float:
    def of_line(line: str) -> float:
        parts = enumerate(line.split("$"))
        return sum(_text_width(unicode_math(part) if i % 2 else part) for i, part in parts)

    return max(map(of_line, _head_lines(table, name)))


def _widths(table: "Table", grouped: bool) -> list[float]:
    return [
        max([_head_width(table, name), *(_width(row[i], grouped) for row in table.rows)])
        for i, name in enumerate(table.columns)
    ]


def _wrapped_number(cell: Any, width: float) -> list[str]:
    """Lines that break between groups of five. Later ones start under the first decimal."""
    first, *groups = digit_groups(cell_text(cell))
    lines, indent = [first], first[: first.find(".") + 1]
    for group in groups:
        if _number_width(f"{indent * (len(lines) > 1)}{lines[-1]} {group}") <= width:
            lines[-1] += f" {group}"
        else:
            lines.append(group)
    later = (rf"\hphantom{{${indent}$}}{latex_number(line)}" for line in lines[1:])
    return [latex_number(lines[0]), *later]


def _inline(cell: Any, grouped: bool, breakable: bool = False) -> str:
    if isinstance(cell, Formula):  # TeX by itself breaks a formula only after an operator
        return (
            "$" + re.sub(r"(\\quad|,\\ )", r"\1\\allowbreak " if breakable else r"\1", cell) + "$"
        )
    if _is_number(cell):
        return latex_number(_number(cell, grouped))
    return latex_text(cell_text(cell), breakable=breakable)


def _paragraphs(cell: Any, width: float, size: Size, label: str = "") -> list[Row]:
    """A cell as a ragged paragraph, or as several if it is as long as a page."""
    parts = [cell]
    if _width(cell, False) > _MOST_LINES * width and not isinstance(cell, Formula):
        most = int(_MOST_LINES * width / 1.5)
        parts = re.findall(rf".{{1,{most}}}(?: |$)|.{{{most}}}", " ".join(cell.split()))
    start = rf"\parbox[t]{{{width * size.digit:.0f}pt}}{{\raggedright "
    return [
        Row(
            [rf"{start}{'' if i else label}{_inline(part, True, breakable=True)}\strut}}"],
            math.ceil(1.1 * (_width(part, True) + 10 * bool(label)) / width),
        )
        for i, part in enumerate(parts)
    ]


def _lines(cell: Any, width: float, size: Size, grouped: bool) -> list[Row]:
    """One cell in a column of this width."""
    if _width(cell, grouped) <= width or not (is_text(cell) or _is_number(cell)):
        return [Row([_inline(cell, grouped)])]
    if _is_number(cell):
        return [Row([line]) for line in _wrapped_number(cell, width)]
    return _paragraphs(cell, width, size)


def _panel(table: "Table", widths: dict[int, float], size: Size, grouped: bool) -> Panel:
    """The columns at the places that `widths` has."""

    def side_by_side(columns: list[list[Row]]) -> list[Row]:
        depth = max(map(len, columns), default=0)
        levels = zip(
            *([*column, *[Row([""])] * (depth - len(column))] for column in columns), strict=True
        )
        return [
            Row([one.cells[0] for one in level], max(one.height for one in level))
            for level in levels
        ]

    heads = [
        [Row([latex_prose(line)]) for line in _head_lines(table, table.columns[i])] for i in widths
    ]
    rows = [
        line
        for row in table.rows
        for line in side_by_side([_lines(row[i], w, size, grouped) for i, w in widths.items()])
    ]
    points = size.digit * _total(list(widths.values()), size)
    return Panel([row.cells for row in side_by_side(heads)], rows, len(widths), points)


def _records(table: "Table", room: float) -> Panel:
    """One column, in which each cell stands after its head."""
    rows: list[Row] = []
    for record in table.rows:
        lines: list[Row] = []
        for name, cell in zip(table.columns, record, strict=True):
            label = rf"\textit{{{latex_prose(' '.join(_head_lines(table, name)))}}}: "
            if _is_number(cell) and _width(cell, True) > room:
                lines += [Row([label]), *_lines(cell, room, SMALL, True)]
            elif cell_text(cell):
                lines += _paragraphs(cell, room, SMALL, label)
        rows += [line._replace(has_rule=bool(rows) and i == 0) for i, line in enumerate(lines)]
    return Panel([], rows, 1, room * SMALL.digit)


def _total(widths: list[float], size: Size) -> float:
    return sum(widths) + size.gap * (len(widths) - 1)


def _leading(table: "Table", widths: list[float], room: float) -> int:
    """How many columns each panel repeats: the inputs, and more if rows would look the same."""

    def tell_apart(count: int) -> bool:
        return len({tuple(map(cell_text, row[:count])) for row in table.rows}) == len(table.rows)

    count = max(len(keys(table)), 1)
    while not tell_apart(count) and _total(widths[: count + 1], SMALL) < 0.7 * room:
        if count + 1 >= len(widths):
            break
        count += 1
    return min(count, len(widths) - 1)


def _prose_columns(table: "Table", widths: list[float]) -> list[int]:
    wide = (i for i, width in enumerate(widths) if width > _LONG)
    return [i for i in wide if any(is_text(row[i]) for row in table.rows)]


def _least_widths(widths: list[float], prose: list[int], leading: int, room: float) -> list[float]:
    """Prose and the leading columns are wrapped, and so is what does not fit beside the latter."""
    least = [min(w, _LONG) if i in prose or i < leading else w for i, w in enumerate(widths)]
    beside = room - sum(width + SMALL.gap for width in least[:leading]) - _SLACK
    return [*least[:leading], *(min(width, beside) for width in least[leading:])]


def _widened(least: dict[int, float], widths: list[float], room: float) -> dict[int, float]:
    """What is left of the line goes to the columns that are wrapped."""
    given = dict(least)
    for i in given:
        given[i] = min(widths[i], given[i] + room - _total(list(given.values()), SMALL))
    return given


def _in_panels(table: "Table", room: float, grouped: bool) -> list[Panel]:
    """No panels if the table has too much prose, or the line is too short, for columns."""
    widths = _widths(table, grouped)
    prose, leading = _prose_columns(table, widths), _leading(table, widths, room)
    least = _least_widths(widths, prose, leading, room)
    is_too_narrow = any(
        given < max(_head_width(table, name), min(width, _NARROWEST))
        for name, width, given in zip(table.columns, widths, least, strict=True)
    )
    if len(prose) > 1 or is_too_narrow:
        return []
    groups = panels(table.columns, [w + SMALL.gap for w in least], room + SMALL.gap, leading)
    return [
        _panel(table, _widened({i: least[i] for i in group}, widths, room), SMALL, grouped)
        for group in groups or []
    ]


def _brief(cell: Any) -> Any:
    return Digits(cell_text(cell, GLANCE_DIGITS)) if isinstance(plain_cell(cell), float) else cell


def lay_out(table: "Table", line: float, grouped: bool) -> tuple[Size, list[Panel]]:
    """The size of type and the panels with which a table fits a `line` of so many points."""
    briefer = replace(table, rows=[list(map(_brief, row)) for row in table.rows])
    for size, shown in ((NORMAL, table), (SMALL, table), (SMALL, briefer)):
        widths = _widths(shown, grouped)
        if size.digit * _total(widths, size) <= line:
            return size, [_panel(shown, dict(enumerate(widths)), size, grouped)]
    room = line / SMALL.digit
    return SMALL, _in_panels(briefer, room, grouped) or [_records(briefer, room)]
