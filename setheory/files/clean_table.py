"""The fast way through a text table whose rows hold nothing but plain numbers.

Our own reader finds the layout in a few lines, and NumPy's reads the numbers. Whatever that refuses
is read by our own as a whole, which names the fault.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from setheory.errors import InputError
from setheory.files.cells import is_number
from setheory.files.commas import CUT_NUMBER
from setheory.files.headers import stands_above_an_index
from setheory.files.rows import SAMPLE, Cells, OnDemand
from setheory.files.source import PathLike
from setheory.files.table import TextTable, parse_table

_PLAIN = re.compile(r"[-+.eE0-9,;|\t ]*[0-9][-+.eE,;|\t ]*")
_GLANCE = 200
"""So many characters of a line show whether it starts with plain numbers."""
_LAYOUT_LINES = 4
"""The layout is found in so many lines from the first such one, which may be a header."""


@dataclass(frozen=True)
class _CleanTable(TextTable):
    text: list[str] = field(default_factory=list)
    values: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))

    def column(self, index: int) -> Sequence[str]:
        mark = self.separator.strip(" ") or None
        return OnDemand(lambda line: line.split(mark, index + 1)[index].strip(), self.text)

    def holds_data(self, column: int) -> bool:
        return True

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        return self.values if columns == list(range(self.width)) else self.values.take(columns, 1)

    def without_first_row(self) -> Self:
        return replace(super().without_first_row(), text=self.text[1:], values=self.values[1:])


def _may_have_decimal_commas(table: _CleanTable, vector: bool) -> bool:
    """This depends on more rows than the layout was found in."""
    if table.separator != "," or table.width == 1:
        return False
    text = table.text
    if vector and table.width == 2 and sum(line.count(".") for line in text) < len(text):
        return True
    bare = [line.replace(" ", "") for line in text[:SAMPLE] if "." not in line]
    return any(map(CUT_NUMBER.search, bare))


def _has_false_header(table: _CleanTable) -> bool:
    """Numbers after an empty corner are a header only if the whole first column is an index."""
    return any(
        not cells[0]
        and all(map(is_number, cells[1:]))
        and not stands_above_an_index(cells, table.column(0))
        for _, cells in table.headers
    )


def _clean_table(lines: list[str], path: PathLike, vector: bool) -> TextTable | None:
    end = len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    plain = (i for i, line in enumerate(lines[:SAMPLE]) if _PLAIN.fullmatch(line[:_GLANCE]))
    head = next(plain, end) + _LAYOUT_LINES
    if head >= end - 1:
        return None
    layout = parse_table([*lines[:head], lines[end - 1]], path, vector=vector)
    first, mark = layout.lines[0], layout.separator.strip(" ") or None
    text = lines[first - 1 : end]
    values = np.loadtxt(text, delimiter=mark, comments=None, ndmin=2)
    if first > head or values.shape != (len(text), layout.width) or not np.isfinite(values).all():
        return None

    def split(line: str) -> Cells:
        return tuple(map(str.strip, line.split(mark)))

    rows, numbers = OnDemand(split, text), range(first, end + 1)
    table = _CleanTable(
        path, rows, numbers, layout.headings, layout.separator, text=text, values=values
    )
    if _may_have_decimal_commas(table, vector) or _has_false_header(table):
        return None
    return table


def read_table(lines: list[str], path: PathLike, *, vector: bool = False) -> TextTable:
    """The table that `parse_table` finds, at NumPy's speed if it is clean."""
    with suppress(InputError, ValueError):
        if table := _clean_table(lines, path, vector):
            return table
    return parse_table(lines, path, vector=vector)
