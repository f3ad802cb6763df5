"""A vector or a matrix in the format that the extension of its file names."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import scipy.io

from setheory.files.atomic import atomic_write, check_extension
from setheory.files.source import PathLike


def column_names(x: np.ndarray) -> list[str]:
    """The heads of a table of x: "x" for a vector, and "x1", "x2", … for several."""
    return ["x"] if x.ndim == 1 else [f"x{j + 1}" for j in range(x.shape[1])]


def _columns(x: np.ndarray) -> np.ndarray:
    return x.reshape(len(x), -1)


def _text(file: BinaryIO, x: np.ndarray) -> None:
    number = "%.17g%+.17gj" if np.iscomplexobj(x) else "%.17g"
    names = column_names(x)
    np.savetxt(file, _columns(x), "\t".join([number] * len(names)), header="\t".join(names))


def _workbook(file: BinaryIO, x: np.ndarray) -> None:
    from setheory.files.workbook import write_workbook  # The other formats need no openpyxl.

    write_workbook(file, column_names(x), _columns(x).tolist())


WRITERS: dict[str, Callable[[BinaryIO, np.ndarray], None]] = {
    ".npy": lambda file, x: np.save(file, x),
    ".npz": lambda file, x: np.savez(file, x=x),
    ".mat": lambda file, x: scipy.io.savemat(file, {"x": x}, oned_as="column"),
    ".mtx": lambda file, x: scipy.io.mmwrite(file, _columns(x), symmetry="general"),
    ".xlsx": _workbook,
    **dict.fromkeys([".txt", ".dat", ".tsv"], _text),
}


def write_vector(path: PathLike, x: np.ndarray) -> None:
    """Write x, which may be complex and have several columns, in a format of `WRITERS`."""
    check_extension(path, WRITERS)
    with atomic_write(path) as file:
        WRITERS.get(Path(path).suffix.lower(), _text)(file, x)
