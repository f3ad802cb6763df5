"""The one reader of text tables: where the data begin, and what stands above them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from setheory.errors import InputError
from setheory.files.cells import Complaint, is_data, is_number, to_numbers
from setheory.files.rows import (
    SAMPLE,
    Cells,
    Row,
    comment_text,
    find_separator,
    split_line,
    split_rows,
)
from setheory.files.source import PathLike, file_error
from setheory.numerics.exact import shown

CUT_NUMBER = re.compile(r"(?:^|,)(-?\d+,0\d+|-0,\d+)(?:,|$)")


@dataclass(frozen=True)
class TextTable:
    """Rows of equal width, still as text."""

    path: PathLike
    rows: Sequence[Cells]
    lines: Sequence[int]
    """The line of the file on which each row begins."""
    headings: list[Row]
    """The titles, comments and headers above the rows, nearest first."""
    separator: str = ""

    @cached_property
    def width(self) -> int:
        return len(self.rows[0])

    def column(self, index: int) -> Sequence[str]:
        return [row[index] for row in self.rows]

    def holds_data(self, column: int) -> bool:
        return any(is_data(row[column]) for row in self.rows)

    def header(self, suits: Callable[[Cells], bool] = any) -> Row | None:
        """The nearest heading that suits and has a name for each column, or all but an index."""
        for line, cells in self.headings:
            names = cells[: _filled_width(cells)]
            if len(names) == self.width - 1 and names and self.has_index:
                names = ("", *names) if names[0] and len(cells) < self.width else (*names, "")
            elif len(names) < self.width <= len(cells):
                names = cells[: self.width]
            if len(names) == self.width and suits(names):
                return line, names
        return None

    @cached_property
    def has_index(self) -> bool:
        """Whether the first column numbers the rows or labels them with words."""
        first = self.column(0)
        return is_numbering(first) or all(cell and not is_data(cell) for cell in first)

    def complaint(self, columns: Sequence[int]) -> Complaint:
        """Errors for the cells of some columns, counted row by row."""

        def complain(index: int, cause: str) -> InputError:
            row, column = divmod(index, len(columns))
            place = f"line {self.lines[row]}, column {columns[column] + 1}"
            return InputError(f"{self.path}, {place}: {cause}")

        return complain

    def cells(self, columns: Sequence[int]) -> list[str]:
        return [row[column] for row in self.rows for column in columns]

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        values = to_numbers(self.cells(columns), self.complaint(columns))
        return values.reshape(len(self.rows), len(columns))


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether cells count up from 0 or from 1, written as integers."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


def _filled_width(cells: Cells) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _commonest(values: list[int]) -> int:
    return Counter(values).most_common(1)[0][0]


def _first_data_row(rows: list[Row], path: PathLike) -> int:
    """Where the headings end. A doubtful row counts as data, so that its fault is reported."""

    def data_cells(cells: Cells) -> int:
        return sum(map(is_data, cells[:SAMPLE]))

    last: list[Cells] = []
    for _, cells in reversed(rows):
        if data_cells(cells):
            last.append(cells)
        if len(last) == SAMPLE:
            break
    if not last:
        raise file_error(path, "no row holds numbers")
    width = _commonest([_filled_width(cells) for cells in last])
    usual = _commonest([data_cells(cells) for cells in last])
    doubtful, has_header = None, False
    for index, (_, cells) in enumerate(rows):
        count, filled = data_cells(cells), sum(map(bool, cells[:SAMPLE]))
        is_full = _filled_width(cells) == width
        if has_header and "-" in cells:  # In a row of units, a dash stands for none.
            count *= any(is_data(cell) for cell in cells if cell != "-")
        if 0 < count == filled or (is_full and count >= usual):
            return index if doubtful is None else doubtful
        if not count and is_full:
            doubtful, has_header = None, True  # What stands above a header is no data.
        elif doubtful is None and (
            2 * count > usual or ((is_full or has_header) and any(map(is_number, cells)))
        ):
            doubtful = index
    return doubtful or 0


def _is_numbered_header(rows: list[Row]) -> bool:
    """Whether the first row holds the numbers by which pandas names columns."""
    cells = rows[0][1][: _filled_width(rows[0][1])]
    if len(rows) < 2 or not cells:
        return False
    if not cells[0]:
        labels = [row[0] for _, row in rows[1:]]
        return is_numbering(cells[1:]) and all(
            label.isdecimal() or (label and not is_data(label)) for label in labels
        )
    return len(cells) >= 3 and cells[0] == "0" and is_numbering(cells)


def _rectangle(rows: list[Row], named: int, path: PathLike) -> list[Cells]:
    """The cells, without the empty columns that a trailing separator adds."""
    usual = _commonest([len(cells) for _, cells in rows])
    filled = max(_filled_width(cells) for _, cells in rows if len(cells) == usual)
    for line, cells in rows:
        if len(cells) != usual and _filled_width(cells) != filled:
            model = next(number for number, other in rows if len(other) == usual)
            count = f"{len(cells)} cell{'s' * (len(cells) != 1)}"
            raise file_error(path, f"the row has {count}, but line {model} has {usual}", line)
    width = max(filled, named if named <= usual else 0, 1)
    return [cells[:width] + ("",) * (width - len(cells)) for _, cells in rows]


def _is_decimal_column(rows: list[Row], headings: list[Row], path: PathLike) -> bool:
    """Whether rows cut at commas, where one column is wanted, are numbers such as 1,5."""
    if all(len(cells) == 1 for _, cells in rows):
        return False
    whole_parts = [cells[0] for _, cells in rows]
    pairs = [cells for _, cells in rows if len(cells) > 1]
    if 2 * sum(is_number(",".join(cells)) for cells in pairs) <= len(pairs):
        return False
    if len(pairs) < len(rows):
        return True
    if headings and len(headings[0][1]) == 2:
        return False
    if len(rows) == 1 or is_numbering(whole_parts):
        raise file_error(
            path,
            f"{shown(','.join(rows[0][1]))} is ambiguous: it may be one number or two. Write "
            "decimal points, or one number on each line",
            rows[0][0],
        )
    return True


def _check_cut_numbers(rows: list[Row], path: PathLike) -> None:
    """Refuse commas that both separate cells and stand inside numbers, as in 0,05,-0,3."""
    for line, cells in rows[:SAMPLE]:
        text = ",".join(cells)
        is_bare = "." not in text and text.count(",") < len(cells)
        if is_bare and (cut := CUT_NUMBER.search(text)):
            cause = f"{shown(cut[1])} looks like one number, but commas also separate the cells"
            raise file_error(path, f"{cause}; write decimal points or use semicolons", line)


def _marks(comment: str, separator: str) -> list[str]:
    """What may separate the names in a comment, which need not be what separates the cells."""
    return [separator] if separator in comment.strip() and separator != " " else [" ", ","]


def _split_table(lines: list[str], separator: str, path: PathLike) -> tuple[list[Row], list[Row]]:
    rows = list(split_rows(lines, separator, path))
    start = _first_data_row(rows, path)
    headings = [row for row in rows[:start] if set(row[1]) - {"", "-"}]
    repeated = {cells for _, cells in headings}  # Files joined end to end repeat the header.
    for number, line in enumerate(lines[: rows[start][0] - 1], 1):
        if text := comment_text(line):  # numpy.savetxt writes the header as a comment.
            headings += [(number, split_line(text, mark)) for mark in _marks(text, separator)]
    body = [row for row in rows[start:] if not repeated or row[1] not in repeated]
    return sorted(headings, key=lambda row: -row[0]), body


def parse_table(lines: list[str], path: PathLike, *, vector: bool = False) -> TextTable:
    """The table in some lines. With `vector`, a line such as 1,5 is one number and not two."""
    separator = find_separator(lines)
    headings, rows = _split_table(lines, separator, path)
    if separator == ",":
        named = [  # A comment is a header only if it is single words between commas.
            (line, cells)
            for line, cells in headings
            if comment_text(lines[line - 1]) is None
            or ("," in lines[line - 1] and " " not in "".join(cells))
        ]
        if vector and not _is_numbered_header(rows) and _is_decimal_column(rows, named, path):
            headings, rows = _split_table(lines, ";", path)
        elif not any(len(cells) == len(rows[0][1]) for _, cells in named):
            _check_cut_numbers(rows, path)
    return _assembled(headings, rows, path, separator)


def sheet_table(rows: list[Row], path: PathLike) -> TextTable:
    """The table in the rows of a sheet, whose cells are apart already and end where they like."""
    start = _first_data_row(rows, path)
    width = max(len(cells) for _, cells in rows)
    rows = [(line, cells + ("",) * (width - len(cells))) for line, cells in rows]
    return _assembled(rows[:start][::-1], rows[start:], path)


def _assembled(headings: list[Row], rows: list[Row], path: PathLike, mark: str = "") -> TextTable:
    if _is_numbered_header(rows):
        headings.insert(0, rows.pop(0))
    is_header = bool(headings) and all(headings[0][1][1 : _filled_width(headings[0][1])])
    cells = _rectangle(rows, _filled_width(headings[0][1]) if is_header else 0, path)
    return TextTable(path, cells, [line for line, _ in rows], headings, mark)
