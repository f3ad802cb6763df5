"""Excel workbooks."""

import itertools
import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell

from setheory.errors import InputError
from setheory.numerics.printing import Digits

_MAX_ROWS, _MAX_COLUMNS, _MAX_CHARACTERS = 2**20, 2**14, 2**15 - 1


def _text_and_type(value: Any) -> tuple[str, str]:
    if isinstance(value, Digits):
        # Excel keeps 15 digits of a number, so a longer one goes in as text.
        is_kept = Decimal(f"{float(value):.15g}") == Decimal(value) and math.isfinite(float(value))
        return str(value), "n" if is_kept else "s"
    if isinstance(value, int | float):
        return repr(value), "n" if math.isfinite(value) else "s"
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}j", "s"
    return ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)), "s"


def _cell(sheet: Any, value: Any) -> Cell | bool | None:
    if value is None or isinstance(value, bool):
        return value
    text, kind = _text_and_type(value)
    cell = WriteOnlyCell(sheet, text)
    # Left to itself, openpyxl takes =… for a formula, and drops the 17th digit of a float.
    cell.data_type = kind
    if kind == "s" and text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True
    return cell


def _check_fits(
    columns: Sequence[str], rows: Sequence[Sequence[Any]], notes: Sequence[str]
) -> None:
    if len(rows) >= _MAX_ROWS or len(columns) > _MAX_COLUMNS:
        raise InputError(
            f"a table of {len(rows):,} × {len(columns):,} does not fit in a workbook, which holds "
            f"{_MAX_ROWS - 1:,} × {_MAX_COLUMNS:,}: write it as .csv"
        )
    cells = itertools.chain(columns, notes, *rows)
    if any(isinstance(cell, str) and len(cell) > _MAX_CHARACTERS for cell in cells):
        raise InputError(
            f"a cell of a workbook holds at most {_MAX_CHARACTERS:,} characters: write it as .csv"
        )


def write_workbook(
    file: BinaryIO, columns: Sequence[str], rows: Sequence[Sequence[Any]], notes: Sequence[str] = ()
) -> None:
    """A sheet of rows under their column names, and a second sheet for any notes.

    A cell is None, a bool, an int, a float, a complex number, `Digits` or text.
    """
    _check_fits(columns, rows, notes)
    sheets: dict[str, list[Any]] = {
        "table": [columns, *rows],
        "notes": [[note] for note in notes if note],
    }
    book = openpyxl.Workbook(write_only=True)
    for title, lines in sheets.items():
        if lines:
            sheet = book.create_sheet(title)
            for line in lines:
                sheet.append([_cell(sheet, value) for value in line])
    book.save(file)
