"""Arrays in any format, which is told by the content of the file."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from setheory.errors import InputError
from setheory.files.clean_table import read_table
from setheory.files.hdf5 import hdf5_arrays
from setheory.files.market import BANNER, market_arrays
from setheory.files.matlab import mat_arrays
from setheory.files.numpy_formats import npy_arrays, npz_arrays
from setheory.files.octave import is_octave, octave_arrays
from setheory.files.sheets import is_workbook, read_sheets
from setheory.files.source import PathLike, file_error, hdf5_offset, opened, peek
from setheory.files.stored import Stored, listing
from setheory.files.table import TextTable
from setheory.files.text import read_lines
from setheory.files.text_arrays import is_head_of
from setheory.limits import MAX_SIZE

FromTable = Callable[[TextTable], list[Stored]]


def _suffix(path: PathLike) -> str:
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", str(path).lower())).suffix


def _is_mat(start: bytes, path: PathLike) -> bool:
    """Version 4 has no mark, and a damaged file may have lost it. The extension tells those."""
    if start[124:128] in (b"\1\0MI", b"\0\1IM"):
        return True
    return _suffix(path) == ".mat" and (0 in start[:4] or start.startswith(b"MATLAB"))


def _text_arrays(
    file: BinaryIO, path: PathLike, lines: list[str], from_table: FromTable, vector: bool
) -> list[Stored]:
    if lines[0].lstrip().lower().startswith(BANNER):
        return market_arrays(file, path, lines)
    if _suffix(path) == ".mtx":
        raise file_error(path, "the %%MatrixMarket banner is missing", 1)
    if is_octave(lines):
        return octave_arrays(lines, path)
    return from_table(read_table(lines, path, vector=vector))


@contextmanager
def open_arrays(
    path: PathLike, from_table: FromTable, *, vector: bool = False, max_rows: int = MAX_SIZE
) -> Iterator[list[Stored]]:
    """The arrays in a file, to be loaded inside the block.

    `from_table` finds them in a text table or a sheet. With `vector`, a line 1,5 is one number.
    Text of more than `max_rows` rows is refused.
    """
    with opened(path) as file:
        is_hdf5, start = hdf5_offset(file) is not None, peek(file, 128)
        if start.startswith(b"\x93NUMPY"):
            yield npy_arrays(file, path)
        elif is_workbook(file):
            yield _sheet_arrays(file, path, from_table)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield npz_arrays(file, path)
        elif is_hdf5:
            with hdf5_arrays(file, path, start.startswith(b"MATLAB")) as arrays:
                yield arrays
        elif _is_mat(start, path):
            yield mat_arrays(file, path)
        elif start.lower().startswith(BANNER.encode()):
            yield market_arrays(file, path)
        else:
            yield _text_arrays(file, path, read_lines(file, path, max_rows), from_table, vector)


def _renamed(array: Stored, path: PathLike, name: str) -> Stored:
    otherwise = _renamed(array.otherwise, path, name) if array.otherwise else None
    return replace(array, path=path, name=name, otherwise=otherwise)


def _sheet_arrays(file: BinaryIO, path: PathLike, from_table: FromTable) -> list[Stored]:
    """A sheet is named by its title, and a column in it as Title.name."""
    sheets, arrays = read_sheets(file, path), []
    for title, table in sheets.items():
        try:
            found = from_table(table)
        except InputError as error:
            if len(sheets) == 1:
                raise
            found = [Stored(path, "", (), list, unusable=str(error))]
        found = [array for array in found if 0 not in array.shape]
        for array in found:
            if array.name and (len(found) > 1 or len(sheets) == 1):
                arrays.append(_renamed(array, path, f"{title}.{array.name}"))
            else:
                arrays.append(replace(_renamed(array, path, title), head=""))
    return arrays


def last_name(array: Stored) -> str:
    """The name without those of the structs, groups or sheet around it."""
    return array.head or re.split(r"[./]", array.name)[-1]


def outermost(arrays: list[Stored]) -> list[Stored]:
    depth = min((array.depth for array in arrays), default=0)
    return [array for array in arrays if array.depth == depth]


def _plain(name: str) -> str:
    return "." + name.lower().replace("/", ".").lstrip(".")


def named(arrays: list[Stored], name: str, path: PathLike) -> Stored:
    """The array of this name, or else the only one whose name ends so, in any letter case."""
    # An HDF5 viewer shows Octave's variable A as A/value.
    in_octave = _plain(name.replace("/value", ""))
    from_strict_to_loose: list[Callable[[Stored], bool]] = [
        lambda array: array.name == name,
        lambda array: _plain(array.name) == _plain(name),
        lambda array: array.name.endswith((f".{name}", f"/{name}")),
        lambda array: _plain(array.name).endswith(_plain(name)),
        lambda array: is_head_of(name, array.head),
        lambda array: _plain(array.name) == in_octave,
        lambda array: _plain(array.name).endswith(in_octave),
    ]
    for matches in from_strict_to_loose:
        if found := list(filter(matches, arrays)):
            break
    if len(found) != 1:
        how_many = "several arrays are" if found else "no array is"
        raise file_error(path, f"{how_many} named {name!r}; it holds {listing(found or arrays)}")
    return found[0]
