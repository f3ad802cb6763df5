"""A text table as a matrix or as vectors, without its labels."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial

from setheory.errors import InputError
from setheory.files.headers import bare_name, is_numbering, is_numbering_in_any_order
from setheory.files.rows import Cells
from setheory.files.stored import Stored
from setheory.files.table import TextTable
from setheory.numerics.exact import shown

_INDEX_NAMES = {"unnamed: 0", "index", "idx", "id", "row"}
_FIRST_INDEX_NAMES = {*_INDEX_NAMES, "i", "no", "no.", "#"}
_LONG_COLUMN = 8
"""Rows from which a column 1, 2, 3, … is unlikely to be chance."""


def is_head_of(name: str | None, head: str) -> bool:
    """Whether a head is a name, in any letter case and perhaps with a unit in brackets."""
    return name is not None and name.lower() in (head.lower(), bare_name(head))


def column_label(table: TextTable, column: int, names: Cells) -> str:
    """Words for a column that is left out. A bare number could be taken for its name."""
    if names[column]:
        return f"column {column + 1} ({shown(names[column])})"
    label = "the unnamed first column" if column == 0 else f"the unnamed column {column + 1}"
    cells = table.column(column)
    if not any(cells):
        return f"{label} (empty)"
    if _is_index(table, column, names) or is_numbering_in_any_order(cells):
        return f"{label} (an index)"
    return label if table.holds_data(column) else f"{label} (words)"


def _is_index(table: TextTable, column: int, names: Cells) -> bool:
    name = names[column].lower()
    is_corner = column == 0 and not name and all(names[1:])
    index_names = _FIRST_INDEX_NAMES if column == 0 else _INDEX_NAMES
    if len(names) == 1 or not (is_corner or name in index_names):
        return False
    cells = table.column(column)
    are_keys = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    # A row of units can have an empty corner too, under a header that names the column.
    return are_keys or (is_corner and not any(all(row.cells) for row in table.headers))


def _is_label(table: TextTable, column: int, name: str) -> bool:
    """Whether a column is a margin or holds only words."""
    if table.holds_data(column):
        return False
    if any(table.column(column)):
        return bool(name) or len(table.rows) > 1
    return not name and not any(any(row[:column]) for row in table.rows)


def data_columns(table: TextTable, names: Cells) -> list[int]:
    return [
        column
        for column, name in enumerate(names)
        if not (_is_index(table, column, names) or _is_label(table, column, name))
    ]


def _arrays(table: TextTable, names: Cells, groups: list[list[int]]) -> list[Stored]:
    """An array for each group of columns. One of a single column is named by its head."""
    used = {column for group in groups for column in group}
    unused = [column for column in range(table.width) if column not in used]
    left_out = tuple(column_label(table, column, names) for column in unused)
    labels = tuple(table.column(column) for column in unused if any(table.column(column)))
    arrays = []
    for columns in groups:
        heads = [names[column] for column in columns]
        notes = [f"from {table.place(table.lines[0])}"] if table.headings else []
        if len(heads) > 1 and heads[0] and heads[-1]:  # This is the order of x.
            notes.append(f"columns {shown(heads[0])} to {shown(heads[-1])}")
        head = heads[0] if len(heads) == 1 else ""
        stored = Stored(
            table.path,
            head,
            (len(table.rows), len(columns)),
            partial(table.numbers, columns),
            note=", ".join(notes),
            lines=table.lines,
            line_word=table.line_word,
            head=head,
            left_out=left_out,
            labels=labels,
            assumed=table.assumed,
        )
        arrays.append(stored)
    return arrays


def _how_to_mark_as_data(table: TextTable) -> str:
    if not table.separator:  # A sheet does not tell the number 1.0 from 1.
        return "replace the 1 in that column by the text '1.0, with the apostrophe"
    has_commas = any("," in cell for cell in table.first_row + table.rows[-1])
    return f"replace the 1 in that column by {'1,0' if has_commas else '1.0'}"


def _check_no_index(table: TextTable, columns: list[int]) -> None:
    if len(columns) < 2 or len(table.rows) < 3:
        return
    cells = table.column(columns[0])
    if not is_numbering_in_any_order(cells):
        return
    has_points = any("." in cell or "," in cell for cell in table.first_row + table.rows[-1])
    if has_points or len(table.rows) >= _LONG_COLUMN:
        does = "counts the rows" if is_numbering(cells) else "numbers the rows in a shuffled order"
        raise table.error(
            f"column {columns[0] + 1} {does}, so it may be an index and not data. "
            "If it is an index, delete it, or name it 'index' in a header. "
            f"If it is data, {_how_to_mark_as_data(table)}",
            table.lines[0],
        )


def _matrix_and_y(table: TextTable, y_name: str | None) -> list[Stored]:
    is_y = partial(is_head_of, y_name)
    names = table.names(is_y)
    columns = data_columns(table, names)
    of_matrix = [column for column in columns if not is_y(names[column])]
    _check_no_index(table, of_matrix)
    of_y = [[column] for column in columns if is_y(names[column])]
    matrix, *vectors = _arrays(table, names, [of_matrix, *of_y])
    return [replace(matrix, name=""), *vectors]


def matrix_arrays(table: TextTable, y_name: str | None) -> list[Stored]:
    """The matrix in a table, and apart from it the column named `y_name`, if there is one."""
    likeliest, *others = table.readings()
    matrix, *vectors = _matrix_and_y(likeliest, y_name)
    if others and not vectors:
        with suppress(InputError):  # Then the other reading is no possibility after all.
            matrix = replace(matrix, otherwise=_matrix_and_y(others[0], None)[0])
    return [matrix, *vectors]


def named_columns(table: TextTable, is_wanted: Callable[[str], bool]) -> list[Stored]:
    """Each column whose head is wanted. All others are left out."""
    names = table.names(is_wanted)
    wanted = [[column] for column in data_columns(table, names) if is_wanted(names[column])]
    return _arrays(table, names, wanted) if wanted else []


def vector_arrays(
    table: TextTable,
    lengths: Collection[int] = (),
    is_wanted: Callable[[str], bool] = partial(is_head_of, "y"),  # noqa: B008
) -> list[Stored]:
    """The one row or column of numbers in a table, or else each of its named columns.

    The expected `lengths` decide whether a doubtful first row is a header. `is_wanted` tells the
    row of names from one of units.
    """
    table = max(table.readings(), key=lambda reading: len(reading.rows) in lengths)
    count, names = len(table.rows), table.names(is_wanted)
    columns = data_columns(table, names)
    # Under a name, or in a short table of unknown length, 1, 2, 3 may well be values.
    may_have_index = len(columns) == 2 and not names[columns[0]] and count > 1
    is_long_enough = count in lengths or count >= _LONG_COLUMN
    if may_have_index and is_long_enough and is_numbering_in_any_order(table.column(columns[0])):
        columns = columns[1:]
    is_row = count == 1 and not any(is_wanted(names[column]) for column in columns)
    if len(columns) > 1 and not is_row and all(names[column] for column in columns):
        return _arrays(table, names, [[column] for column in columns])
    return _arrays(table, names, [columns])
