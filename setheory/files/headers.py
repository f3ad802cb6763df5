"""What is a header and what is data, for text and for sheets alike."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise

from setheory.files.cells import is_data, is_number, real_value
from setheory.files.rows import SAMPLE, Cells, Row, commonest, filled_width
from setheory.files.source import PathLike, file_error

_UNIT_IN_BRACKETS = re.compile(r"(?<=\S)\s*(?:\(.*\)|\[.*\])$")
_UNIT_AFTER_NUMBER = re.compile(r"(?<=\d)[ _]?[^\W\d]+(?:\^?-1)?$")
_UNIT_LIKE_DATA = re.compile(r"[-–—]|[(\[]?1/[^\W\d]\S*")
"""Units that could pass for damaged numbers: a dash for none, and such as 1/cm."""
_MANY_HEADS = 5
"""So many random numbers are in order only once in 60 times."""
_SAME_STEP = 0.01
"""The steps between heads differ by so much, since heads are rounded."""
_SPELLING_SAMPLE = 1000
"""How many rows are enough to show how a file spells its numbers."""


def bare_name(head: str) -> str:
    """A head in lower case and without its unit.

    >>> bare_name("Y (mV)")
    'y'
    """
    return _UNIT_IN_BRACKETS.sub("", head).lower()


def is_numbering(cells: Sequence[str]) -> bool:
    """Whether cells count up from 0 or from 1, written as integers."""
    return any(all(cell == str(i) for i, cell in enumerate(cells, first)) for first in (0, 1))


def is_numbering_in_any_order(cells: Sequence[str]) -> bool:
    """Whether cells are the integers 0 to n − 1 or 1 to n, as is the index of shuffled rows."""
    if not all(map(str.isdecimal, cells)):
        return False
    return is_numbering(sorted(cells, key=lambda cell: (len(cell), cell)))


def _is_pandas_numbering(cells: Cells) -> bool:
    return cells[:1] == ("0",) and is_numbering(cells)


def _reals(cells: Iterable[str]) -> list[float]:
    return [value for value in map(real_value, cells) if value is not None]


def _steps(numbers: list[float]) -> list[float]:
    return [after - before for before, after in pairwise(numbers)]


def _are_in_order(numbers: list[float], fewest: int = 3) -> bool:
    steps = _steps(numbers)
    return len(numbers) >= fewest and (min(steps) > 0 or max(steps) < 0)


def _are_evenly_spaced(numbers: list[float]) -> bool:
    steps = _steps(numbers)
    return all(math.isclose(step, steps[0], rel_tol=_SAME_STEP) for step in steps)


class _NumericHeads:
    """The numbers at the start of a row that may be heads, beside some rows of data below it."""

    def __init__(self, cells: Cells, below: Sequence[Cells]) -> None:
        heads = [real_value(_UNIT_AFTER_NUMBER.sub("", cell)) for cell in cells[:SAMPLE]]
        columns = [column for column, head in enumerate(heads) if head is not None]
        self.numbers = [head for head in heads if head is not None]
        self.below = [_reals(row[c] for c in columns if c < len(row)) for row in below]

    @property
    def dwarf_the_data(self) -> bool:
        sizes = [abs(value) for row in self.below for value in row]
        return bool(sizes) and min(map(abs, self.numbers)) > 2 * max(sizes)

    @property
    def are_an_axis(self) -> bool:
        """Whether they are in order, as wavelengths are, and unlike the data in size or order."""
        if not _are_in_order(self.numbers):
            return False
        if self.dwarf_the_data:
            return True
        alike = [row for row in self.below if _are_in_order(row)]
        if _are_evenly_spaced(self.numbers):
            alike = [row for row in alike if _are_evenly_spaced(row)]
        return len(self.numbers) >= _MANY_HEADS and not alike


def _holds_no_data(cells: Cells) -> bool:
    """Whether a row could be one of units."""
    return all(not is_data(cell) or _UNIT_LIKE_DATA.fullmatch(cell) for cell in cells[:SAMPLE])


def _words_above_numbers(cells: Cells, last: Cells) -> list[str]:
    """The words of a row in the columns where the last row of data has numbers."""
    if len(cells) == len(last) - 1:  # R, and pandas when it prints, give an index no head.
        last = last[1:]
    if filled_width(cells) < filled_width(last):
        return []
    return [
        cell
        for cell, under in zip(cells, last, strict=False)
        if cell[:1].isalpha() and not is_data(cell) and is_number(under)
    ]


def stands_above_an_index(cells: Cells, labels: Sequence[str]) -> bool:
    """Whether a row of numbers, of which the first is missing, heads a table with these labels."""
    heads = cells[1 : filled_width(cells)]
    if cells[0] or not heads or not labels:
        return False
    if not all(label.isdecimal() or (label and not is_data(label)) for label in labels):
        return False
    if is_numbering(heads):
        return True
    are_keys = len(set(labels)) == len(labels)
    is_index = not labels[0].isdecimal() or list(labels[:2]) == ["0", "1"]
    has_many_heads = len(heads) >= _MANY_HEADS and _are_in_order(_reals(heads))
    return are_keys and all(map(is_number, heads)) and (is_index or has_many_heads)


def _heads_an_index(rows: Sequence[Cells], last: Cells) -> bool:
    if rows[0][0] or not last[0]:
        return False
    labels = [row[0] for row in rows[1:] if row[0] or not _holds_no_data(row)]
    return stands_above_an_index(rows[0], labels)


def _is_axis_with_units(cells: Cells, following: Cells) -> bool:
    """Whether numbers in order have a unit each, as in 400 nm, or a row of units below them."""
    heads = [cell for cell in cells[:SAMPLE] if is_data(cell)]
    numbers = _reals(_UNIT_AFTER_NUMBER.sub("", head) for head in heads)
    if len(numbers) < len(heads) or not _are_in_order(numbers, fewest=2):
        return False
    if any(map(is_number, heads)):
        return _holds_no_data(following) and filled_width(following) >= filled_width(cells)
    return all(is_number(cell) or _holds_no_data((cell,)) for cell in following[:SAMPLE])


def _are_numbers_heads(cells: Cells, words: list[str], last: Cells) -> bool:
    """Whether the numbers of a row are those of pandas, or an axis beside some names."""
    margin = next(column for column, cell in enumerate(last) if cell)
    numbers = tuple(cell for cell in cells[margin : filled_width(cells)] if cell not in words)
    if len(numbers) > 2 and _is_pandas_numbering(numbers):
        return True
    if not words:
        return False
    if numbers == ("0", "1") and not all(map(str.isdecimal, last)):
        return True
    return _NumericHeads(cells, [last]).are_an_axis


def _is_header_with_numbers(rows: Sequence[Cells], last: Cells, is_under_header: bool) -> bool:
    """Whether the first of some rows is a header, although it holds numbers.

    Something beside the numbers must show it, since a row of data can have a broken cell too.
    """
    if len(rows) < 2:
        return False
    words = _words_above_numbers(rows[0], last)
    if _heads_an_index(rows, last) or "y" in map(bare_name, words):
        return True
    if is_under_header:
        return False
    return _is_axis_with_units(rows[0], rows[1]) or _are_numbers_heads(rows[0], words, last)


def _count_data(cells: Cells) -> int:
    return sum(map(is_data, cells[:SAMPLE]))


def count_headings(rows: Sequence[Cells], path: PathLike) -> int:
    """How many rows stand above the data: titles, a header and units.

    A row that is partly data counts as data, so that its fault is reported.
    """
    last_rows = list(islice(filter(_count_data, reversed(rows)), SAMPLE))
    if not last_rows:
        raise file_error(path, "no row holds numbers")
    usual_width = commonest(map(filled_width, last_rows))
    usual_count = commonest(map(_count_data, last_rows))
    first_doubtful, has_header = None, False
    for index, cells in enumerate(rows):
        count = 0 if has_header and _holds_no_data(cells) else _count_data(cells)
        is_full = filled_width(cells) == usual_width
        if count:
            is_header = _is_header_with_numbers(rows[index:], last_rows[0], has_header)
        else:
            is_header = is_full
        is_all_data = 0 < count == sum(map(bool, cells[:SAMPLE]))
        is_partly_data = 2 * count > usual_count or (
            (is_full or has_header) and any(map(is_number, cells))
        )
        if is_header:
            first_doubtful, has_header = None, True  # What stands above a header is a title.
        elif is_all_data or (is_full and count >= usual_count):
            return index if first_doubtful is None else first_doubtful
        elif is_partly_data and first_doubtful is None:
            first_doubtful = index
    return first_doubtful or 0


def _readings_of_short_numbering(rows: Sequence[Cells], is_sheet: bool) -> list[bool]:
    """pandas heads one column with 0 and two with 0 and 1, which could as well be values."""
    cells = [cell for row in rows[1:_SPELLING_SAMPLE] for cell in row if cell]
    are_whole = [cell.lstrip("-").isdecimal() for cell in cells]
    # In text pandas writes a float as 2.0, but a sheet keeps only the 2.
    are_floats = not all(are_whole) if is_sheet else not any(are_whole)
    values = _reals(cells)
    falls_towards_zero = len(values) > 1 and values == sorted(map(abs, values), reverse=True)
    if are_floats or (falls_towards_zero and values[-1] < values[0]):
        return [True, False]
    return [False, True] if all(are_whole) else [False]


def first_row_readings(rows: Sequence[Cells], is_sheet: bool) -> list[bool]:
    """Whether a first row that looks like data is a header: each possible answer, likeliest first.

    The list is empty if nothing suggests a header.
    """
    if len(rows) < 2:
        return []
    filled = tuple(filter(None, rows[0]))
    if filled in (("0",), ("0", "1")):
        return _readings_of_short_numbering(rows, is_sheet)
    heads = _NumericHeads(rows[0], [rows[1], rows[-1]])
    if not heads.are_an_axis:
        return []
    is_likely = heads.dwarf_the_data and len(heads.numbers) >= _MANY_HEADS
    return [is_likely, not is_likely]


def choose_header(candidates: list[Row], is_wanted: Callable[[str], bool]) -> Row | None:
    """The heading that names the columns, among those of the right width, nearest first.

    Units stand below the names, and titles above them. So this is the highest row with the most
    wanted names, or else the nearest that has no name twice.
    """

    def count_wanted(row: Row) -> int:
        return sum(map(is_wanted, row.cells))

    def has_distinct_names(row: Row) -> bool:
        return len(set(row.cells)) == len(row.cells)

    if any(map(count_wanted, candidates)):
        return max(reversed(candidates), key=count_wanted)
    return max(candidates, key=has_distinct_names, default=None)
