"""Counts of successes in a phase-transition experiment, from a text table or a workbook."""

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.files.account import give_account
from setheory.files.cells import check_thousands
from setheory.files.clean_table import read_table
from setheory.files.rows import Cells, Row
from setheory.files.sheets import is_workbook, read_sheets
from setheory.files.source import PathLike, counted, file_error, opened
from setheory.files.table import TextTable
from setheory.files.text import read_lines
from setheory.files.text_arrays import column_label
from setheory.numerics.exact import shown

_NAMES = ("N", "n", "k", "M", "S")
_MEANING = "N (signal length), n (measurements), k (nonzeros), M (instances) and S (successes)"
_LARGEST = 2**53


def _spelled_like(names: Cells, wanted: str) -> list[int]:
    # pandas renames a second column N to N.1.
    return [i for i, name in enumerate(names) if name.lower().removesuffix(".1") == wanted.lower()]


def _header(table: TextTable) -> Row:
    def suits(names: Cells) -> bool:
        return sum(len(_spelled_like(names, wanted)) for wanted in _NAMES[1:]) >= 3

    for header in table.headers:
        if suits(header.cells):
            return header
    for line, names in table.headings:
        if suits(names):
            place = table.place(line)
            cause = f"the row has {table.width} cells, but the header on {place} has {len(names)}"
            raise table.error(cause, table.lines[0])
    cause = f"no header above this row names the columns {_MEANING}"
    raise table.error(cause, table.lines[0])


def has_counts(table: TextTable) -> bool:
    try:
        _header(table)
    except InputError:
        return False
    return True


def _columns(table: TextTable, line: int, names: Cells) -> list[int]:
    """Where N, n, k, M and S are. N and n are in the file's order if they are spelled alike."""
    sizes = _spelled_like(names, "n")
    are_alike = len(sizes) == 2 and {names[i] for i in sizes} != {"N", "n"}
    columns = sizes if are_alike else []
    for wanted in _NAMES[len(columns) :]:
        found = [i for i, name in enumerate(names) if name == wanted]
        if not found and wanted not in "Nn":
            found = _spelled_like(names, wanted)
        if len(found) != 1:
            cause = f"{'several columns are' if found else 'no column is'} named {wanted}"
            raise table.error(f"{cause}; the counts need {_MEANING}", line)
        columns += found
    return columns


def _check_one_experiment(table: TextTable, names: Cells) -> None:
    for column in _spelled_like(names, "problem") + _spelled_like(names, "algorithm"):
        first = table.first_row[column]
        for line, cell in zip(table.lines, table.column(column), strict=True):
            if cell.lower() != first.lower():
                cause = f"the {names[column]} changes from {shown(first)} to {shown(cell)}"
                raise table.error(f"{cause}; give each its own file", line)


def _fault(N: int, n: int, k: int, M: int, S: int) -> str | None:
    if min(n, M) < 1:
        return f"{'n' if n < 1 else 'M'} = 0, but it must be at least 1"
    for name, value, bound, limit in (("n", n, "N", N), ("k", k, "N", N), ("S", S, "M", M)):
        if value > limit:
            return f"{name} = {value} is more than {bound} = {limit}"
    return None


def open_table(path: PathLike) -> tuple[TextTable, list[str]]:
    """The table of the counts, and the other sheets of its workbook that hold numbers."""
    with opened(path) as file:
        if not is_workbook(file):
            return read_table(read_lines(file, path), path), []
        sheets = read_sheets(file, path)
    found = []
    for title, table in sheets.items():
        if has_counts(table):
            found.append(title)
    if len(found) > 1:
        raise file_error(path, f"the sheets {', '.join(found)} all hold counts; give each a file")
    table = sheets.pop(next(iter(found or sheets)))
    return table, [f"the sheet {title}" for title in sheets]


def _whole_numbers(table: TextTable, columns: list[int]) -> np.ndarray:
    cells, complain = list(table.cells(columns)), table.complaint(columns)
    values = table.numbers(columns)
    check_thousands(cells, ".", complain)
    for index, value in enumerate(values.ravel().tolist()):
        if value.imag or not 0 <= value.real < _LARGEST or value.real % 1:
            raise complain(index, f"{shown(cells[index])} is no count: a whole number, 0 or more")
    return values.real.astype(int)


@documented
def read_counts(path: PathLike) -> list[tuple[int, int, int, int, int]]:
    r"""Read counts of successes from a text table or a workbook.

    Parameters
    ----------
    path : str or path
        A table whose header names the columns N, n, k, M and S, in any order and letter case.
        Other columns are left out.

    Returns
    -------
    list of tuple
        The rows (N, n, k, M, S).

    Raises
    ------
    InputError.file

    See Also
    --------
    Count : What the columns mean.
    fit_transitions

    Notes
    -----
    Unless all five names have their usual case, N is the one of N and n with the larger values.
    A column named problem or algorithm must have one value throughout, since the rows are
    pooled.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import setheory as st
    >>> path = Path(tempfile.mkdtemp(), "counts.csv")
    >>> _ = path.write_text("N,n,k,M,S\n200,100,38,20,10\n")
    >>> st.read_counts(path)
    [(200, 100, 38, 20, 10)]
    """
    return counts_of(*open_table(path))


def counts_of(table: TextTable, other_sheets: list[str]) -> list[tuple[int, int, int, int, int]]:
    header_line, names = _header(table)
    columns = _columns(table, header_line, names)
    _check_one_experiment(table, names)
    counts, assumed = _whole_numbers(table, columns), []
    # The case of N and n is trusted only in a header that has every name in its usual case.
    if tuple(names[column] for column in columns) != _NAMES:
        of_length, of_measurements = columns[:2]
        if (counts[:, 0] < counts[:, 1]).sum() > (counts[:, 0] > counts[:, 1]).sum():
            counts = counts[:, [1, 0, 2, 3, 4]]
            of_length, of_measurements = of_measurements, of_length
        assumed.append(
            f"N is column {of_length + 1} and n is column {of_measurements + 1}, since N is larger"
        )
    rows = [(N, n, k, M, S) for N, n, k, M, S in counts.tolist()]
    for line, row in zip(table.lines, rows, strict=True):
        if fault := _fault(*row):
            raise table.error(fault, line)
    left_out = [column_label(table, c, names) for c in range(table.width) if c not in columns]
    start = table.place(table.lines[0])
    took = f"{counted(len(rows), 'row')} of counts from {table.path} (from {start})"
    give_account(took, left_out + other_sheets, assumed)
    return rows
