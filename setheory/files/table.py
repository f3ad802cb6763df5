"""A table of text or from a sheet: its rows of data, and what stands above them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from setheory.errors import InputError
from setheory.files.cells import Complaint, is_data, is_number, to_numbers
from setheory.files.commas import check_cut_numbers, could_be_pairs, is_decimal_column
from setheory.files.headers import (
    choose_header,
    count_headings,
    first_row_readings,
    is_numbering_in_any_order,
)
from setheory.files.rows import (
    Cells,
    OnDemand,
    Row,
    Rows,
    comment_text,
    commonest,
    filled_width,
    find_separator,
    padded,
    split_line,
    split_rows,
)
from setheory.files.source import PathLike, counted, file_error
from setheory.numerics.exact import shown

_SPACED_COMMA = re.compile(r"\d\s*,\s+[-+]?\d")
"""A comma before a space marks no decimals."""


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
    """What separates the cells. A sheet has no separator."""
    assumed: tuple[str, ...] = ()
    """Clauses that say what was assumed where the file could be read in two ways."""
    may_be_pairs: bool = False
    """Whether its one column of numbers such as 1,5 could as well be two columns."""

    @cached_property
    def first_row(self) -> Cells:
        return self.rows[0]

    @property
    def width(self) -> int:
        return len(self.first_row)

    @property
    def line_word(self) -> str:
        """What the user calls a line: a sheet has rows."""
        return "line" if self.separator else "row"

    def place(self, line: int) -> str:
        return f"{self.line_word} {line}"

    def error(self, cause: str, line: int) -> InputError:
        return file_error(f"{self.path}, {self.place(line)}", cause)

    def column(self, index: int) -> Sequence[str]:
        return OnDemand(lambda row: row[index], self.rows)

    def holds_data(self, column: int) -> bool:
        return is_data(self.first_row[column]) or any(map(is_data, self.column(column)))

    @cached_property
    def headers(self) -> list[Row]:
        """The headings that have a name for each column, or for all but an index, nearest first."""
        found = []
        for line, cells in self.headings:
            names = cells[: filled_width(cells)]
            if len(names) == self.width - 1 and names and self.has_index:
                names = ("", *names) if names[0] and len(cells) < self.width else (*names, "")
            elif len(names) < self.width <= len(cells):
                names = cells[: self.width]
            if len(names) == self.width and any(names) and "=" not in names:
                found.append(Row(line, names))
        return found

    def names(self, is_wanted: Callable[[str], bool]) -> Cells:
        """The head of each column, or "" for none. `is_wanted` tells the names from their units."""
        header = choose_header(self.headers, is_wanted)
        return header.cells if header else ("",) * self.width

    @cached_property
    def has_index(self) -> bool:
        """Whether the first column numbers the rows or labels them with words."""
        first = self.column(0)
        return is_numbering_in_any_order(first) or all(cell and not is_data(cell) for cell in first)

    @property
    def is_named(self) -> bool:
        """Whether a header surely stands above the rows. Over one column, a phrase is a title."""
        return any(self.width > 1 or " " not in row.cells[0].strip() for row in self.headers)

    def readings(self) -> list[Self]:
        """The table with and without a first row that may be a header, the likelier first."""
        for header in self.headers:
            if all(map(is_number, header.cells)):
                return [self.assuming(f"{self.place(header.line)} is a header and not data")]
        answers = first_row_readings(self.rows, is_sheet=not self.separator)
        if not answers or (self.is_named and self.width > 1):
            return [self]
        start = shown(next(filter(None, self.first_row)))
        row = f"{self.place(self.lines[0])}, which starts with {start},"
        as_header = self.without_first_row().assuming(f"{row} is a header and not data")
        if self.is_named:
            return [self, as_header] if True in answers else [self]
        as_data = self.assuming(f"{row} is data and not a header")
        return [as_header if is_header else as_data for is_header in answers]

    def assuming(self, clause: str) -> Self:
        return replace(self, assumed=(*self.assumed, clause))

    def without_first_row(self) -> Self:
        headings = [Row(self.lines[0], self.first_row), *self.headings]
        return replace(self, rows=self.rows[1:], lines=self.lines[1:], headings=headings)

    def complaint(self, columns: Sequence[int]) -> Complaint:
        """Errors for the cells of some columns, counted row by row."""

        def complain(index: int, cause: str) -> InputError:
            row, column = divmod(index, len(columns))
            place = f"{self.place(self.lines[row])}, column {columns[column] + 1}"
            return InputError(f"{self.path}, {place}: {cause}")

        return complain

    def cells(self, columns: Sequence[int]) -> Iterator[str]:
        return (row[column] for row in self.rows for column in columns)

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        values = to_numbers(self.cells(columns), self.complaint(columns))
        return values.reshape(len(self.rows), len(columns))


def _common_width(rows: Rows, named: int, path: PathLike) -> int:
    """The width of all rows, without the empty columns that a trailing separator adds.

    `named` is how many columns the header names.
    """
    usual = commonest(map(len, rows.cells))
    filled = max(filled_width(cells) for cells in rows.cells if len(cells) == usual)
    for line, cells in rows:
        if len(cells) != usual and filled_width(cells) != filled:
            model = next(number for number, other in rows if len(other) == usual)
            cause = f"the row has {counted(len(cells), 'cell')}, but line {model} has {usual}"
            raise file_error(path, cause, line)
    return max(filled, named if named <= usual else 0, 1)


def _assembled(headings: list[Row], rows: Rows, path: PathLike, separator: str = "") -> TextTable:
    nearest = headings[0].cells[: filled_width(headings[0].cells)] if headings else ()
    width = _common_width(rows, len(nearest) if all(nearest[1:]) else 0, path)
    cells = OnDemand(lambda row: padded(row, width), rows.cells)
    return TextTable(path, cells, rows.lines, headings, separator)


def _headings_in_comments(lines: list[str], separator: str) -> Iterator[Row]:
    """numpy.savetxt writes the header as a comment, and perhaps with another separator."""
    for number, line in enumerate(lines, 1):
        if text := comment_text(line):
            has_separator = separator != " " and separator in text.strip()
            for mark in [separator] if has_separator else [" ", ","]:
                yield Row(number, split_line(text, mark))


def _split_table(lines: list[str], separator: str, path: PathLike) -> tuple[list[Row], Rows]:
    """The headings, nearest first, and the rows of data."""
    rows = Rows(split_rows(lines, separator, path))
    above = rows.take_first(count_headings(rows.cells, path))
    headings = [row for row in above if set(row.cells) - {"", "-"}]
    # Files that were joined end to end repeat their header.
    repeated = {row.cells for row in headings if not all(map(is_number, row.cells))}
    headings += _headings_in_comments(lines[: rows.lines[0] - 1], separator)
    rows.discard(repeated)
    if not rows.lines:
        raise file_error(path, "no row holds numbers")
    return sorted(headings, key=lambda row: -row.line), rows


def _decimal_column(lines: list[str], path: PathLike) -> TextTable:
    """The table of one column in which a comma marks the decimals."""
    table = _assembled(*_split_table(lines, ";", path), path, ";")
    if table.is_named or not could_be_pairs(table.column(0)):
        return table
    clause = f"{shown(table.first_row[0])} is one number with a decimal comma, and not two"
    return replace(table.assuming(clause), may_be_pairs=True)


def parse_table(lines: list[str], path: PathLike, *, vector: bool = False) -> TextTable:
    """The table in some lines. With `vector`, a line such as 1,5 is one number and not two."""

    def may_name_columns(heading: Row) -> bool:
        """A comment does so only if it is single words between commas."""
        line = lines[heading.line - 1]
        return comment_text(line) is None or ("," in line and " " not in "".join(heading.cells))

    separator = find_separator(lines)
    headings, rows = _split_table(lines, separator, path)
    if separator == ",":
        headers = list(filter(may_name_columns, headings))
        has_spaces = _SPACED_COMMA.search(lines[rows.lines[-1] - 1])
        if vector and not has_spaces and is_decimal_column(rows, headers, path):
            del rows  # They take as much memory as those that replace them.
            return _decimal_column(lines, path)
        if not any(len(header.cells) == len(rows.cells[0]) for header in headers):
            check_cut_numbers(rows, path)
    return _assembled(headings, rows, path, separator)


def sheet_table(sheet: list[Row], path: PathLike) -> TextTable:
    """The table in the rows of a sheet, whose cells are apart already and end where they like."""
    width = max(len(row.cells) for row in sheet)
    rows = Rows((line, padded(cells, width)) for line, cells in sheet)
    headings = rows.take_first(count_headings(rows.cells, path))
    return _assembled(headings[::-1], rows, path)
