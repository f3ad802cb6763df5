"""The sheets of an Excel workbook, as tables."""

import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

from setheory.files.cells import is_number
from setheory.files.rows import Row, comment_text, filled_width
from setheory.files.source import MAX_TEXT_BYTES, PathLike, check_size, file_error, parsing, peek
from setheory.files.table import TextTable, sheet_table

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Worksheet

SheetRow = tuple["ReadOnlyCell", ...]

_MAX_ROWS, _MAX_CELLS = 2**20, 2**25
_WORKBOOK = "xl/workbook.xml"
_STRICT_NAMESPACE, _ROOT_TAG_BYTES = b"http://purl.oclc.org/ooxml/spreadsheetml/main", 4096


def is_workbook(file: BinaryIO) -> bool:
    if peek(file, 4) != b"PK\x03\x04":
        return False
    try:
        return _WORKBOOK in zipfile.ZipFile(file).namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False


def _text(value: Any) -> str:
    if value is None:
        return ""
    return str(int(value) if isinstance(value, bool) else value).strip()


def _check_calculated(formulas: SheetRow, results: SheetRow, title: str, path: PathLike) -> None:
    for formula, cell in zip(formulas, results, strict=True):
        if formula.data_type == "f" and cell.value is None and cell.data_type == "n":
            raise file_error(
                path,
                f"the formula in {title}!{formula.coordinate} has never been calculated; open "
                "the workbook in a spreadsheet program, and save it",
            )


def _rows(sheet: "Worksheet", results: "Worksheet", path: PathLike) -> Iterator[Row]:
    """`results` is the same sheet, with the last value of each formula in its place."""
    for either in (sheet, results):
        either.reset_dimensions()  # What a sheet declares may be wrong, and would pad every row.
    computed, reached, width = results.iter_rows(), 0, 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        width = max(width, len(row))
        if line > _MAX_ROWS or (row and line * width > _MAX_CELLS):
            raise file_error(path, f"too large: the limit for a sheet is {_MAX_CELLS:,} cells")
        if any(cell.data_type == "f" for cell in row):
            formulas, row = row, next(itertools.islice(computed, line - reached - 1, None))
            reached = line
            _check_calculated(formulas, row, sheet.title, path)
        cells = tuple(_text(cell.value) for cell in row)
        if any(cells) and comment_text(cells[0]) is None:
            yield Row(line, cells[: filled_width(cells)])


def _check_is_not_strict(archive: zipfile.ZipFile, path: PathLike) -> None:
    """openpyxl finds no sheet in such a file."""
    with archive.open(_WORKBOOK) as part:
        if _STRICT_NAMESPACE in part.read(_ROOT_TAG_BYTES):
            raise file_error(
                path,
                "this is a Strict Open XML spreadsheet, which is not read; save it as an "
                "ordinary Excel Workbook (.xlsx) or as CSV",
            )


def read_sheets(file: BinaryIO, path: PathLike) -> dict[str, TextTable]:
    """The table of each sheet that holds numbers, under its title. No formula is evaluated."""
    import openpyxl  # It takes as long to load as most files take to read.

    with parsing(path, "Excel"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        archive = zipfile.ZipFile(file)
        _check_is_not_strict(archive, path)
        unpacked = sum(item.file_size for item in archive.infolist())
        check_size(path, unpacked, MAX_TEXT_BYTES, "what a workbook unpacks to")
        book, results = (
            openpyxl.load_workbook(file, read_only=True, data_only=only, keep_links=False)
            for only in (False, True)
        )
        sheets = {s.title: list(_rows(s, results[s.title], path)) for s in book.worksheets}
    tables = {
        title: sheet_table(rows, f"{path}, sheet {title}")
        for title, rows in sheets.items()
        if any(is_number(cell) for _, cells in rows for cell in cells)
    }
    if not tables:
        raise file_error(path, "no sheet holds numbers")
    return tables
