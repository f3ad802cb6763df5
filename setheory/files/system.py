"""Finding the matrix A and the measurements y in one file or two."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.files.arrays import named, open_arrays
from setheory.files.source import PathLike, file_error
from setheory.files.stored import Stored, listing
from setheory.files.table import TextTable
from setheory.files.text_arrays import matrix_arrays, vector_arrays

_NUMBERED = re.compile(r"(?:[yY][ _]?)?\d+")
"""The heads of several columns of y."""
_SUITESPARSE = {"Problem.A", "Problem.b"}
"""The system in a file of that collection, where Problem.Zeros and Problem.x may fit too."""


@dataclass(frozen=True)
class System:
    A: Any
    y: np.ndarray
    origin: str
    """Which arrays were taken, and what was left out of them."""


def _origin(array: Stored) -> str:
    size = " × ".join(map(str, array.shape))
    details = ", ".join(filter(None, [array.name, size, array.note]))
    return f"{array.path} ({details})"


def _matrices(arrays: list[Stored], name: str | None, path: PathLike) -> list[Stored]:
    among = [named(arrays, name, path)] if name else arrays
    # MATLAB has no vectors, so a row or a column is a matrix only if nothing else is.
    matrices = [array for array in among if array.is_matrix and not array.is_scalar]
    matrices = [array for array in matrices if array.length is None] or matrices
    if not matrices:
        raise file_error(path, f"A must be a matrix of numbers, but it holds {listing(among)}")
    return matrices


def _vectors(
    arrays: list[Stored], name: str | None, path: PathLike, hint: str, several: bool
) -> list[Stored]:
    among = [named(arrays, name, path)] if name else arrays
    vectors = [array for array in among if array.length and not array.is_scalar]
    if several:
        # A second matrix could as well be another A, so it must be named y or stand alone.
        is_chosen = bool(name) or (len(among) == 1 and not hint)
        vectors += [
            array
            for array in among
            if array.is_matrix
            and not array.length
            and (is_chosen or array.name in ("y", "Y", "Problem.b"))
        ]
    if not vectors:
        cause = f"y must be one row or column of numbers, but it holds {listing(among)}"
        raise file_error(path, cause + hint)
    return vectors


def _rows(y: Stored) -> int:
    return y.length or y.shape[0]


def _pair(matrices: list[Stored], vectors: list[Stored]) -> tuple[Stored, Stored]:
    pairs = [(A, y) for A in matrices for y in vectors if A is not y and A.shape[0] == _rows(y)]
    # What structs hold gives way to the variables beside them, and a matrix to a vector.
    ranks = [
        (A.depth + y.depth, -len({A.name, y.name} & _SUITESPARSE), not y.length) for A, y in pairs
    ]
    best = min(ranks, default=None)
    pairs = [pair for pair, rank in zip(pairs, ranks, strict=True) if rank == best]
    if len(pairs) == 1:
        return pairs[0]
    if pairs:
        choices = [
            f"{role} could be {listing(arrays)} in {arrays[0].path}: choose with {flag}"
            for role, flag, side in (("A", "--a-name", 0), ("y", "--y-name", 1))
            if len(arrays := list(dict.fromkeys(pair[side] for pair in pairs))) > 1
        ]
        raise InputError("; ".join(choices))
    if matrices == vectors and len(matrices) == 1:
        cause = f"A must be a matrix and y a vector, but only {matrices[0]} could be either"
        raise file_error(matrices[0].path, cause + ". Give the file with y as a second argument")
    for array in matrices + vectors:
        if array.lines:
            array.load()  # In text, a broken cell is the likelier cause and the better message.
    is_transposed = any(A.shape[1] == y.length for A in matrices for y in vectors if A is not y)
    raise InputError(
        "the shapes do not fit: y needs one entry for each row of A, but A is "
        f"{' or '.join(map(_origin, matrices[:10]))} and y is "
        f"{' or '.join(map(_origin, vectors[:10]))}" + ". Is A transposed?" * is_transposed
    )


def read_system(
    a_path: PathLike,
    y_path: PathLike | None = None,
    *,
    a_name: str | None = None,
    y_name: str | None = None,
    several: bool = False,
) -> System:
    """The one matrix and vector whose shapes fit, among the arrays of the given names, if any.

    With `several`, y may have several columns.
    """
    if y_path == a_path:
        y_path = None

    lengths: set[int] = set()

    def matrix_text(table: TextTable) -> list[Stored]:
        if table.width == 1 and lengths:  # A later sheet of a workbook.
            return vector_arrays(table, lengths)
        lengths.add(len(table.rows))
        return matrix_arrays(table, None if y_path else y_name or "y")

    def vector_text(table: TextTable) -> list[Stored]:
        columns = vector_arrays(table, {A.shape[0] for A in matrices})
        if (
            several
            and not y_name
            and len(columns) > 1
            and all(_NUMBERED.fullmatch(c.name) for c in columns)
        ):
            return matrix_arrays(table, None)
        called_y = [column for column in columns if column.name.lower() == "y" and not y_name]
        return called_y or columns

    with ExitStack() as stack:
        arrays = stack.enter_context(open_arrays(a_path, matrix_text))
        matrices = _matrices(arrays, a_name, a_path)
        if len(matrices) == 1:
            matrices[0].check_limits()
        if y_path:
            arrays = stack.enter_context(open_arrays(y_path, vector_text, vector=True))
        hint = "" if y_path else ". Give the file with y as a second argument"
        A, y = _pair(matrices, _vectors(arrays, y_name, y_path or a_path, hint, several))
        return System(
            A.load(),
            y.load_vector() if y.length else y.load_dense(),
            f"A from {_origin(A)}, y from {_origin(y)}",
        )
