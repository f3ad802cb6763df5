"""Arrays in any format: read by the content of a file, written by its extension."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from setheory.files.market import BANNER, market_arrays
from setheory.files.matlab import hdf5_arrays, mat_arrays
from setheory.files.numpy_formats import npy_arrays, npz_arrays
from setheory.files.source import PathLike, file_error, opened, peek
from setheory.files.stored import Stored, listing
from setheory.files.text import read_lines

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER = 512


@contextmanager
def open_arrays(
    path: PathLike, from_text: Callable[[list[str]], list[Stored]]
) -> Iterator[list[Stored]]:
    """The arrays in a file, to be loaded inside the block. `from_text` reads a table."""
    with opened(path) as file:
        start = peek(file, _MATLAB_HEADER + len(_HDF5))
        suffix = Path(path).suffix.lower()
        is_mat = start[124:128] in (b"\1\0MI", b"\0\1IM") or (
            suffix == ".mat" and (0 in start[:4] or start.startswith(b"MATLAB"))
        )
        if start.startswith(b"\x93NUMPY"):
            yield npy_arrays(file, path)
        elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield npz_arrays(file, path)
        elif _HDF5 in (start[: len(_HDF5)], start[_MATLAB_HEADER:]):
            with hdf5_arrays(file, path, is_mat or start.startswith(b"MATLAB")) as arrays:
                yield arrays
        elif is_mat:
            yield mat_arrays(file, path)
        else:
            lines = read_lines(file, path)
            if lines[0].lstrip().lower().startswith(BANNER):
                yield market_arrays(lines, path)
            elif suffix == ".mtx":
                raise file_error(path, "the %%MatrixMarket banner is missing", 1)
            elif lines[0].startswith("# Created by Octave"):
                raise file_error(path, "this is Octave's text format; write it with save -v7")
            else:
                yield from_text(lines)


def named(arrays: list[Stored], name: str, path: PathLike) -> Stored:
    """The array of a name, in any letter case unless that leaves a choice."""
    exact = [array for array in arrays if array.name == name]
    found = exact or [array for array in arrays if array.name.lower() == name.lower()]
    if len(found) != 1:
        how_many = "several arrays are" if found else "no array is"
        raise file_error(path, f"{how_many} named {name!r}; it holds {listing(arrays)}")
    return found[0]
