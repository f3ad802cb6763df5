"""A text table as a matrix or as vectors, without its labels."""

from collections.abc import Collection
from functools import partial

from setheory.files.source import file_error
from setheory.files.stored import Stored
from setheory.files.table import TextTable, is_numbering
from setheory.numerics.exact import shown

_INDEX_NAMES = {"unnamed: 0", "index", "idx", "id", "row"}
_FIRST_INDEX_NAMES = {*_INDEX_NAMES, "i", "no", "no.", "#"}
_CHANCE = 8
"""Rows from which a column 1, 2, 3, … is unlikely to be chance."""


def _names(table: TextTable) -> tuple[str, ...]:
    header = table.header()
    return header[1] if header else ("",) * table.width


def _is_index(table: TextTable, column: int, names: tuple[str, ...]) -> bool:
    name = names[column].lower()
    is_corner = column == 0 and not name and all(names[1:])
    if len(names) == 1 or not (
        is_corner or name in (_FIRST_INDEX_NAMES if column == 0 else _INDEX_NAMES)
    ):
        return False
    cells = table.column(column)
    are_keys = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    # A row of units can have an empty corner too, under a header that names the column.
    return are_keys or (is_corner and table.header(all) is None)


def _is_label(table: TextTable, column: int, name: str) -> bool:
    """Whether a column is a margin or holds only words."""
    if table.holds_data(column):
        return False
    if any(row[column] for row in table.rows):
        return bool(name) or len(table.rows) > 1
    return not name and not any(any(row[:column]) for row in table.rows)


def _stored(table: TextTable, columns: list[int], name: str) -> Stored:
    left_out = [str(column + 1) for column in sorted({*range(table.width)} - {*columns})]
    notes = [f"from line {table.lines[0]}"] if table.headings else []
    if left_out and not name:
        notes.append(f"without column {', '.join(left_out)}")
    header = table.header() if len(columns) > 1 else None
    if header and all(ends := [header[1][columns[0]], header[1][columns[-1]]]):
        notes.append(f"columns {' to '.join(map(shown, ends))}")  # This is the order of x.
    shape = (len(table.rows), len(columns))
    read = partial(table.numbers, columns)
    return Stored(table.path, name, shape, read, note=", ".join(notes), lines=table.lines)


def _data_columns(table: TextTable, names: tuple[str, ...]) -> list[int]:
    return [
        column
        for column in range(len(names))
        if not (_is_index(table, column, names) or _is_label(table, column, names[column]))
    ]


def matrix_arrays(table: TextTable, y_name: str | None) -> list[Stored]:
    """The matrix in a table, and apart from it the column named `y_name`, if there is one."""
    names = _names(table)
    columns = _data_columns(table, names)
    apart = [column for column in columns if y_name and names[column].lower() == y_name.lower()]
    columns = [column for column in columns if column not in apart]
    if len(columns) > 1 and len(table.rows) > 2 and is_numbering(table.column(columns[0])):
        has_points = any("." in cell or "," in cell for cell in table.rows[0] + table.rows[-1])
        if has_points or len(table.rows) >= _CHANCE:
            raise file_error(
                table.path,
                f"column {columns[0] + 1} counts the rows, so it may be an index and no part of A. "
                "Delete it or name it 'index' in a header; to keep it, write 1.0 for its 1",
                table.lines[0],
            )
    return [_stored(table, columns, ""), *(_stored(table, [c], names[c]) for c in apart)]


def _without_first_row(table: TextTable) -> TextTable:
    heading = (table.lines[0], table.rows[0])
    rows = list(table.rows)[1:]
    return TextTable(table.path, rows, table.lines[1:], [heading, *table.headings])


def vector_arrays(table: TextTable, lengths: Collection[int] = ()) -> list[Stored]:
    """The one row or column of numbers in a table, or else each of its named columns.

    pandas names a lone column 0. Only the expected `lengths` tell that from a measurement.
    """
    count = len(table.rows)
    if table.rows[0] == ("0",) and count - 1 in lengths and count not in lengths:
        rest = _without_first_row(table)
        are_whole = [cell.lstrip("-").isdecimal() for cell in rest.column(0)]
        # In text pandas writes 1.0, but a sheet has no separator and keeps only the 1.
        if not (any if table.separator else all)(are_whole):
            table = rest
    names = _names(table)
    columns = _data_columns(table, names)
    # Under a name, or in a short table of unknown length, 1, 2, 3 may well be values.
    is_pair = len(columns) == 2 and not names[columns[0]] and (count in lengths or count >= _CHANCE)
    if is_pair and count > 1 and is_numbering(table.column(columns[0])):
        columns = columns[1:]
    if len(columns) > 1 and count > 1 and all(names[column] for column in columns):
        return [_stored(table, [column], names[column]) for column in columns]
    return [_stored(table, columns, names[columns[0]] if len(columns) == 1 else "")]
