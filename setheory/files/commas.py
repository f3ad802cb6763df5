"""Whether the commas of a table separate its cells or mark decimals."""

import re
from collections.abc import Sequence

from setheory.files.cells import is_number
from setheory.files.headers import is_numbering
from setheory.files.rows import SAMPLE, OnDemand, Row, Rows
from setheory.files.source import PathLike, file_error
from setheory.numerics.exact import shown

CUT_NUMBER = re.compile(r"(?:^|,)(-?\d+,0\d+|-0,\d+)(?:,|$)")
"""Nobody writes the integers 05 or -0, so the comma in 1,05 or -0,3 marks decimals."""


def is_decimal_column(rows: Rows, headers: Sequence[Row], path: PathLike) -> bool:
    """Whether rows that were cut at commas, where one column is wanted, are numbers such as 1,5."""
    cut = sum(len(cells) > 1 for cells in rows.cells)
    joinable = sum(len(cells) > 1 and is_number(",".join(cells)) for cells in rows.cells)
    if 2 * joinable <= cut:
        return False
    if cut < len(rows.cells):
        return True
    if headers and len(headers[0].cells) == 2:
        return False
    if len(rows.cells) == 1 or is_numbering(OnDemand(lambda cells: cells[0], rows.cells)):
        raise file_error(
            path,
            f"{shown(','.join(rows.cells[0]))} is ambiguous: it may be one number or two. Write "
            "decimal points, or one number on each line",
            rows.lines[0],
        )
    return True


def could_be_pairs(column: Sequence[str]) -> bool:
    """Whether each cell of a column of numbers such as 1,5 could as well be two numbers."""
    return all(cell.count(",") == 1 and not CUT_NUMBER.search(cell) for cell in column)


def check_cut_numbers(rows: Rows, path: PathLike) -> None:
    """Refuse commas that both separate cells and stand inside numbers, as in 0,05,-0,3."""
    for line, cells in zip(rows.lines, rows.cells[:SAMPLE], strict=False):
        text = ",".join(cells)
        is_bare = "." not in text and text.count(",") < len(cells)
        if is_bare and (cut := CUT_NUMBER.search(text)):
            cause = f"{shown(cut[1])} looks like one number, but commas also separate the cells"
            raise file_error(path, f"{cause}; write decimal points or use semicolons", line)
