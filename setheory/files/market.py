"""The Matrix Market format.

SciPy's reader stops at the first character of a number that it does not know, so it takes
1,5 and 1.0D-3 for 1. It gets only files that are shown to be clean. The others, and any that it
refuses, go through the reader of all other text, which names the fault.
"""

import io
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse

from setheory.errors import InputError
from setheory.files.clean_market import read_clean
from setheory.files.source import MAX_TEXT_BYTES, PathLike, check_size, file_error, peek
from setheory.files.stored import Stored
from setheory.files.table import TextTable
from setheory.files.text import read_lines

BANNER = "%%matrixmarket"
_WHOLE = ("integer", "unsigned-integer")
_VALUE_CELLS = {"real": 1, "double": 1, "complex": 2, "pattern": 0, **dict.fromkeys(_WHOLE, 1)}
_HEADER_BYTES = 2**16
_MIRRORS = {"symmetric": np.positive, "skew-symmetric": np.negative, "hermitian": np.conjugate}


@dataclass(frozen=True)
class _Header:
    is_sparse: bool
    field: str
    symmetry: str
    shape: tuple[int, int]
    entries: int
    line: int
    """The line with the sizes."""


def _header(lines: list[str], path: PathLike) -> _Header:
    match lines[0].lower().split():
        case [_, "matrix", "coordinate" | "array" as layout, field, symmetry] if (
            field in _VALUE_CELLS
            and symmetry in ("general", *_MIRRORS)
            and (layout, field) != ("array", "pattern")
        ):
            is_sparse = layout == "coordinate"
        case _:
            example = "%%MatrixMarket matrix coordinate real general"
            raise file_error(path, f"the banner must have the form '{example}'", 1)
    content = ((n, line.split()) for n, line in enumerate(lines, 1) if line.strip()[:1] not in "%")
    line, sizes = next(content, (len(lines), []))
    if len(sizes) != 2 + is_sparse or not all(s.isdecimal() and len(s) < 19 for s in sizes):
        wanted = "rows, columns and entries" if is_sparse else "rows and columns"
        raise file_error(path, f"the numbers of {wanted} are expected here", line)
    rows, columns, *declared = map(int, sizes)
    if symmetry != "general" and rows != columns:
        raise file_error(path, f"a {symmetry} matrix must be square", line)
    triangle = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    entries = declared[0] if is_sparse else rows * columns if symmetry == "general" else triangle
    return _Header(is_sparse, field, symmetry, (rows, columns), entries, line)


def _body(lines: list[str], header: _Header, path: PathLike) -> TextTable:
    width = 2 * header.is_sparse + _VALUE_CELLS[header.field]
    rows, numbers = [], []
    for number, line in enumerate(lines[header.line :], header.line + 1):
        cells = tuple(line.split())
        if cells and not cells[0].startswith("%"):
            if len(cells) != width:
                raise file_error(path, f"an entry needs {width} numbers, not {len(cells)}", number)
            rows.append(cells)
            numbers.append(number)
    table = TextTable(path, rows, numbers, [], separator=" ")
    if len(table.rows) != header.entries:
        cause = f"{header.entries:,} entries are declared here, but {len(table.rows):,} follow"
        if len(table.rows) < header.entries:
            cause += "; it is truncated"
        raise file_error(path, cause, header.line)
    return table


def _positions(table: TextTable, header: _Header) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each entry, from 0."""
    if header.is_sparse:
        indices = table.numbers([0, 1])
        is_wrong = (indices != indices.real.round()) | (indices < 1) | (indices > header.shape)
        if is_wrong.any():
            size = " × ".join(map(str, header.shape))
            raise table.complaint([0, 1])(int(is_wrong.argmax()), f"no index of a {size} matrix")
        rows, columns = indices.real.astype(np.int64).T - 1
    else:
        columns, rows = np.triu_indices(header.shape[0], int(header.symmetry == "skew-symmetric"))
    return rows, columns


def _read(lines: list[str], header: _Header, path: PathLike) -> Any:
    table = _body(lines, header, path)
    first = 2 * header.is_sparse
    parts = table.numbers(range(first, first + _VALUE_CELLS[header.field])).T
    values = parts[0] if len(parts) else np.ones(header.entries)
    if header.field == "complex":
        values = values + 1j * parts[1]
    if not header.is_sparse and header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    rows, columns = _positions(table, header)
    if header.symmetry != "general":
        off = rows != columns
        if (rows < columns).any() and (rows > columns).any():
            cause = f"a {header.symmetry} matrix lists one triangle, and this entry is in the other"
            raise file_error(path, cause, table.lines[int((rows < columns).argmax())])
        values = np.concatenate([values, _MIRRORS[header.symmetry](values[off])])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    matrix = scipy.sparse.coo_array((values, (rows, columns)), shape=header.shape)
    return matrix if header.is_sparse else matrix.toarray()


def _read_clean(file: BinaryIO, above: bytes, header: _Header) -> Any:
    """What SciPy reads, or None if that cannot be trusted."""
    whole, real = 2 * header.is_sparse, _VALUE_CELLS[header.field]
    if header.field in _WHOLE:
        whole, real = whole + 1, 0
    # SciPy allocates what is declared, so the file must be long enough to hold that.
    is_possible = 0 < 2 * header.entries * (whole + real) <= file.seek(0, io.SEEK_END)
    matrix = read_clean(file, above, whole, real, header.entries) if is_possible else None
    if matrix is None:
        return None
    if header.is_sparse and header.symmetry != "general":
        rows, columns = (axis[: header.entries] for axis in matrix.coords)  # Mirror images follow.
        if (rows < columns).any() and (rows > columns).any():
            return None
    if header.field in _WHOLE and header.symmetry == "skew-symmetric":
        return None  # The mirror image of an unsigned integer would wrap around.
    return matrix.astype(float) if header.field in _WHOLE else matrix


def _stored(header: _Header, read: Any, path: PathLike) -> list[Stored]:
    return [Stored(path, "", header.shape, read, header.entries if header.is_sparse else None)]


def market_arrays(file: BinaryIO, path: PathLike, lines: list[str] | None = None) -> list[Stored]:
    """The matrix in a file. Its `lines` are decoded only if the bytes are not plain enough."""
    if lines is None:
        check_size(path, file.seek(0, io.SEEK_END), MAX_TEXT_BYTES, "a text file")
        head = peek(file, _HEADER_BYTES).split(b"\n")[:-1]
        with suppress(InputError):
            header = _header([line.decode("latin-1") for line in head] or [""], path)
            above = b"\n".join([*head[: header.line], b""])

            def read() -> Any:
                matrix = _read_clean(file, above, header)
                if matrix is None:
                    return market_arrays(file, path, read_lines(file, path))[0].read()
                return matrix

            if len(above.splitlines()) == header.line:
                return _stored(header, read, path)
        lines = read_lines(file, path)
    header = _header(lines, path)
    return _stored(header, partial(_read, lines, header, path), path)
