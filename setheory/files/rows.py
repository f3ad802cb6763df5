"""From the lines of a table to rows of cells: comments, the separator and quotes."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple, TypeVar

from setheory.files.cells import SPREADSHEET_ERROR, is_data, is_number
from setheory.files.source import PathLike, file_error

Item = TypeVar("Item")
Cells = tuple[str, ...]

# A tab comes before a space, since only a tab can show that a cell is empty.
_SEPARATORS = ",\t;| "
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR})(?:#+|%+|!|//|```|~~~|\"?sep=)")
_REMARK = re.compile(r"([-+−\d.,;eEdD\s]*\s)[#%!] .*")
_WORD = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)')
_QUOTES = "'“”„‘’"
SAMPLE = 40
"""How many rows decide the layout. The last ones are taken, since titles come first."""
_VOTING_CHARACTERS = 400
"""So much of a line shows its separator, however long it is."""


class Row(NamedTuple):
    line: int
    """The number of its line, from 1."""
    cells: Cells


class OnDemand(Sequence[Item]):
    """What a function makes of each item of a sequence, once that is asked for."""

    def __init__(self, function: Callable[[Any], Item], items: Sequence[Any]) -> None:
        self._function, self._items = function, items

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return OnDemand(self._function, self._items[index])
        return self._function(self._items[index])

    def __iter__(self) -> Iterator[Item]:
        return map(self._function, self._items)


class Rows:
    """Many rows. Each is kept as one string, since a string for each cell takes far more memory."""

    _JOINT = "\0"  # Neither text nor a sheet may hold it.

    def __init__(self, rows: Iterable[tuple[int, Cells]]) -> None:
        self.lines = array("q")
        self._joined: list[str] = []
        for line, cells in rows:
            self.lines.append(line)
            self._joined.append(self._JOINT.join(cells))

    @property
    def cells(self) -> Sequence[Cells]:
        return OnDemand(lambda joined: tuple(joined.split(Rows._JOINT)), self._joined)

    def __iter__(self) -> Iterator[tuple[int, Cells]]:
        return zip(self.lines, self.cells, strict=True)

    def take_first(self, count: int) -> list[Row]:
        """Remove the first rows, and return them."""
        first = list(map(Row, self.lines[:count], self.cells))
        del self.lines[:count], self._joined[:count]
        return first

    def discard(self, unwanted: Collection[Cells]) -> None:
        joined = set(map(self._JOINT.join, unwanted))
        is_kept = [row not in joined for row in self._joined]
        self.lines = array("q", compress(self.lines, is_kept))
        self._joined = list(compress(self._joined, is_kept))


def filled_width(cells: Cells) -> int:
    """The number of cells, without the empty ones at the end."""
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def padded(cells: Cells, width: int) -> Cells:
    return cells[:width] + ("",) * (width - len(cells))


def commonest(values: Iterable[int]) -> int:
    ((value, _),) = Counter(values).most_common(1)
    return value


def comment_text(line: str) -> str | None:
    """What follows the mark of a comment, or None for any other line."""
    match = _COMMENT.match(line)
    return line[match.end() :] if match else None


def _tidy(cells: Iterable[str]) -> Cells:
    return tuple(cell.strip().strip(_QUOTES) for cell in cells)


def split_line(line: str, separator: str) -> Cells:
    """The cells of one line on its own, with no complaint about its quotes."""
    if separator == " ":
        return _tidy(quoted or bare for quoted, bare in _WORD.findall(line))
    try:
        return _tidy(next(csv.reader([line], delimiter=separator, skipinitialspace=True), ()))
    except csv.Error:
        return (line,)


def _vote(line: str) -> str | None:
    """The separator under which the most of a line is numbers."""

    def merit(separator: str) -> tuple[float, bool]:
        cells = split_line(line, separator)
        filled = [cell for cell in cells if cell]
        score = sum(1 if is_number(cell) else 0.25 * is_data(cell) for cell in filled)
        return score / max(len(filled), 1), len(cells) > 1

    best = max(_SEPARATORS, key=merit)
    return best if merit(best)[0] else None


def _uncommented(line: str) -> str:
    if comment_text(line) is not None:
        return ""
    remark = _REMARK.fullmatch(line)
    return remark[1] if remark else line


def find_separator(lines: list[str]) -> str:
    votes: Counter[str] = Counter()
    for line in reversed(lines):
        if vote := _vote(_uncommented(line[:_VOTING_CHARACTERS])):
            votes[vote] += 1
            if votes.total() == SAMPLE:
                break
    return max(votes, key=votes.__getitem__, default=",")


def _quoted(lines: list[str], start: int, separator: str, path: PathLike) -> tuple[Cells, int]:
    """The cells of the row that begins at an index, and how many lines they take."""
    rest = (lines[index].rstrip(" ") + "\n" for index in range(start, len(lines)))
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error as error:
        raise file_error(path, "a quote is never closed", start + 1) from error
    if sum(line.count('"') for line in lines[start : start + reader.line_num]) % 2 and any(
        "\n" in cell for cell in cells
    ):
        raise file_error(path, "a quote is never closed", start + 1)
    return _tidy(cells), reader.line_num


def split_rows(lines: list[str], separator: str, path: PathLike) -> Iterator[tuple[int, Cells]]:
    """The line and the cells of each row that is neither a comment nor empty."""
    resume = 0
    for index, line in enumerate(lines):
        if index < resume:
            continue
        if "#" in line or "%" in line or "!" in line or line.lstrip()[:1] in '/`~s"':
            line = _uncommented(line)
        if '"' in line and separator != " ":
            cells, taken = _quoted(lines, index, separator, path)
            resume = index + taken
        elif not line.isascii() or '"' in line or "'" in line:
            cells = split_line(line, separator)
        else:
            cells = tuple(
                line.split() if separator == " " else map(str.strip, line.split(separator))
            )
        # pandas writes a missing value of a single column as "", which is no empty row.
        if any(cells) or line == '""':
            yield index + 1, cells
