"""The fast way through a text table whose rows hold nothing but plain numbers.

Our own reader finds the layout in a few lines, and NumPy's reads the numbers. Whatever that refuses
is read by our own as a whole, which names the fault.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from setheory.errors import InputError
from setheory.files.rows import SAMPLE, Cells
from setheory.files.source import PathLike
from setheory.files.table import CUT_NUMBER, TextTable, parse_table

Item = TypeVar("Item")
_PLAIN = re.compile(r"[-+.eE0-9,;|\t ]*[0-9][-+.eE,;|\t ]*")


class _OnDemand(Sequence[Item]):
    """What a function makes of each line, once it is asked for."""

    def __init__(self, function: Callable[[str], Item], lines: list[str]) -> None:
        self._function, self._lines = function, lines

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: Any) -> Any:
        return self._function(self._lines[index])

    def __iter__(self) -> Iterator[Item]:
        return map(self._function, self._lines)


@dataclass(frozen=True)
class _CleanTable(TextTable):
    text: list[str] = field(default_factory=list)
    values: np.ndarray = field(default_factory=lambda: np.zeros((0, 0)))

    @cached_property
    def width(self) -> int:
        return self.values.shape[1]

    def column(self, index: int) -> Sequence[str]:
        mark = self.separator.strip(" ") or None
        return _OnDemand(lambda line: line.split(mark, index + 1)[index].strip(), self.text)

    def holds_data(self, column: int) -> bool:
        return True

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        return self.values if columns == list(range(self.width)) else self.values.take(columns, 1)


def _clean_table(lines: list[str], path: PathLike, vector: bool) -> TextTable | None:
    end = len(lines)
    while end and not lines[end - 1].strip():
        end -= 1
    plain = (i for i, line in enumerate(lines[:SAMPLE]) if _PLAIN.fullmatch(line[:200]))
    head = next(plain, end) + 2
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

    if mark == "," and layout.width > 1:
        # Whether a comma is a decimal mark depends on more rows than the layout was found in.
        if vector and layout.width == 2 and sum(line.count(".") for line in text) < len(text):
            return None
        bare = [line.replace(" ", "") for line in text[:SAMPLE] if "." not in line]
        if any(map(CUT_NUMBER.search, bare)):
            return None
    rows, numbers = _OnDemand(split, text), range(first, end + 1)
    table = _CleanTable(path, rows, numbers, layout.headings, layout.separator, text, values)
    # The numbers by which pandas names columns are a header only above an index.
    above = table.headings[0][1] if table.headings else ()
    if above[:2] == ("", "0") and not all(map(str.isdecimal, table.column(0))):
        return None
    return table


def read_table(lines: list[str], path: PathLike, *, vector: bool = False) -> TextTable:
    """The table that `parse_table` finds, at NumPy's speed if it is clean."""
    with suppress(InputError, ValueError):
        if table := _clean_table(lines, path, vector):
            return table
    return parse_table(lines, path, vector=vector)
