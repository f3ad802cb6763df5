"""Finding the matrix A and the measurements y in one file or two."""

import re
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from setheory.documentation import documented
from setheory.errors import InputError
from setheory.files.account import account_for
from setheory.files.arrays import named, open_arrays
from setheory.files.labels import check_row_order
from setheory.files.source import PathLike, file_error
from setheory.files.stored import Stored, check_all_are_read, listing
from setheory.files.table import TextTable
from setheory.files.text_arrays import is_head_of, matrix_arrays, vector_arrays

_NUMBERED = re.compile(r"(?:[yY][ _]?)?\d+")
"""The heads of several columns of y."""
_SUITESPARSE = {"Problem.A", "Problem.b"}
"""The system in a file of that collection, where Problem.Zeros and Problem.x may fit too."""
_SECOND_FILE = "Give the file with y as a second argument"


@dataclass(frozen=True)
class System:
    A: Any
    y: np.ndarray
    origin: str
    """Which arrays were taken."""


class _Pair(NamedTuple):
    A: Stored
    y: Stored

    def rank(self) -> tuple[int, int, bool]:
        """What structs hold gives way to the variables beside them, and a matrix to a vector."""
        standard_names = {self.A.name, self.y.name} & _SUITESPARSE
        return self.A.depth + self.y.depth, -len(standard_names), not self.y.length


def _matrices(arrays: list[Stored], name: str | None, path: PathLike) -> list[Stored]:
    among = [named(arrays, name, path)] if name else arrays
    # MATLAB has no vectors, so a row or a column is a matrix only if nothing else is.
    matrices = [array for array in among if array.is_matrix and not array.is_scalar]
    if proper := [array for array in matrices if array.length is None]:
        return proper
    check_all_are_read(among)
    if not matrices:
        raise file_error(path, f"A must be a matrix of numbers, but it holds {listing(among)}")
    return matrices


def _vectors(arrays: list[Stored], several: bool, is_chosen: bool) -> list[Stored]:
    """What could be y. A second matrix could be another A, so it must be chosen or named y."""
    vectors = [array for array in arrays if array.length and not array.is_scalar]
    if not several:
        return vectors
    blocks = [array for array in arrays if array.is_matrix and not array.length]
    return vectors + [y for y in blocks if is_chosen or y.name in ("y", "Y", "Problem.b")]


def _best_pairs(matrices: list[Stored], vectors: list[Stored]) -> list[_Pair]:
    """The pairs whose shapes fit. The less likely reading of a table serves if no other does."""

    def fitting(matrices: list[Stored], vectors: list[Stored]) -> list[_Pair]:
        pairs = (_Pair(A, y) for A in matrices for y in vectors if A is not y)
        return [pair for pair in pairs if pair.A.shape[0] == (pair.y.length or pair.y.shape[0])]

    def reread(arrays: list[Stored], unless_in: list[Stored]) -> list[Stored]:
        return [array.otherwise for array in arrays if array.otherwise and array not in unless_in]

    pairs = (
        fitting(matrices, vectors)
        or fitting(reread(matrices, unless_in=vectors), vectors)
        or fitting(matrices, reread(vectors, unless_in=matrices))
    )
    best = min((pair.rank() for pair in pairs), default=None)
    return [pair for pair in pairs if pair.rank() == best]


def _advice_on_blocks(matrices: list[Stored], beside_y: list[Stored], several: bool) -> str:
    """How to choose as y a matrix that has the rows of a wider one. It is "" if there is none."""
    for y in beside_y:
        if y.name and y.is_matrix and not y.length:
            rows, columns = y.shape
            if any(A.shape[0] == rows and A.shape[1] > columns for A in matrices):
                method = "" if several else " and --method recover"
                return f"If the columns of {y} are y, choose it with --y-name {y.name}{method}"
    return ""


def _advice_on_shapes(matrices: list[Stored], vectors: list[Stored]) -> str:
    pairs = [_Pair(A, y) for A in matrices for y in vectors if A is not y]
    if any(A.shape[1] == y.length for A, y in pairs):
        return "Is A transposed?"
    for A, y in pairs:
        if A.lines and A.shape[0] - 1 == y.length:
            first = f"{A.line_word} {A.lines[0]}"
            return f"If {first} of {A.path} is a header, delete it or write it in words"
    return ""


def _refusal(cause: str, advice: str) -> InputError:
    return InputError(f"{cause}. {advice}" if advice else cause)


def _ambiguity(pairs: list[_Pair]) -> str:
    matrices = list(dict.fromkeys(pair.A for pair in pairs))
    vectors = list(dict.fromkeys(pair.y for pair in pairs))
    return "; ".join(
        f"{role} could be {listing(arrays)} in {arrays[0].path}: choose with {flag}"
        for role, flag, arrays in (("A", "--a-name", matrices), ("y", "--y-name", vectors))
        if len(arrays) > 1
    )


def _misfit(matrices: list[Stored], vectors: list[Stored], advice: str) -> InputError:
    if matrices == vectors and len(matrices) == 1:
        cause = f"A must be a matrix and y a vector, but only {matrices[0]} could be either"
        return file_error(matrices[0].path, f"{cause}. {_SECOND_FILE}")
    return _refusal(
        "the shapes do not fit: y needs one entry for each row of A, but A is "
        f"{' or '.join(A.origin for A in matrices[:10])} and y is "
        f"{' or '.join(y.origin for y in vectors[:10])}",
        advice or _advice_on_shapes(matrices, vectors),
    )


def _no_y(A: Stored, beside_y: list[Stored], advice: str) -> InputError:
    path = beside_y[0].path if beside_y else A.path
    if not advice and path == A.path:
        advice = _SECOND_FILE
        if A.lines:
            advice += ", or name its column y, or choose that with --y-name"
    cause = f"{path}: y must be one row or column of numbers, but it holds {listing(beside_y)}"
    return _refusal(cause, advice)


def _choose(
    matrices: list[Stored], beside_y: list[Stored], vectors: list[Stored], several: bool
) -> _Pair:
    """The one pair that fits. `beside_y` are the arrays among which `vectors` were found."""
    pairs = _best_pairs(matrices, vectors)
    if len(pairs) == 1:
        return pairs[0]
    advice = _advice_on_blocks(matrices, beside_y, several)
    if pairs:
        raise _refusal(_ambiguity(pairs), advice)
    check_all_are_read(beside_y)
    for array in matrices + vectors:
        if array.lines:
            array.load()  # In text, a broken cell is the likelier cause and the better message.
    if vectors:
        raise _misfit(matrices, vectors, advice)
    raise _no_y(matrices[0], beside_y, advice)


def _possible_lengths(matrices: list[Stored]) -> set[int]:
    return {reading.shape[0] for A in matrices for reading in (A, A.otherwise) if reading}


def _y_arrays(
    table: TextTable, lengths: Collection[int], y_name: str | None, several: bool
) -> list[Stored]:
    """What could be y in a table that does not hold A."""
    is_y = partial(is_head_of, y_name or "y")
    columns = vector_arrays(table, lengths, is_y)
    if y_name:
        return columns
    if several and len(columns) > 1 and all(_NUMBERED.fullmatch(c.name) for c in columns):
        return matrix_arrays(table, None)
    if called_y := [column for column in columns if is_y(column.name)]:
        others = tuple(str(column) for column in columns if column not in called_y)
        return [replace(y, left_out=y.left_out + others) for y in called_y]
    return columns


@documented
def read_system(
    a_path: PathLike,
    y_path: PathLike | None = None,
    *,
    a_name: str | None = None,
    y_name: str | None = None,
    several: bool = False,
) -> System:
    r"""Read a matrix A and its measurements y from files.

    The files may be NumPy's, MATLAB's, Octave's, HDF5, Matrix Market, Excel or text. Their
    content decides how they are read. What was taken, left out and assumed goes to the logger
    "setheory.files", at the level INFO.

    Parameters
    ----------
    a_path : str or path
        The file with A, and perhaps with y.
    y_path : str or path
        The file with y, if it has its own.
    a_name, y_name : str, optional
        Which arrays to take if several pairs fit, such as "Problem.A", "runs(2).A", "C{3}"
        (counted down the columns), "run/A" or "Sheet1.y". Letter case and leading parts may be
        left out.
    several : bool
        Whether y may have a column for each of several signals.

    Returns
    -------
    System
        A record with `A`, `y`, and `origin`, which says what arrays they are.

    Raises
    ------
    InputError.file

    See Also
    --------
    recover, read_counts, read_amplitudes

    Notes
    -----
    A and y are the one matrix and the one vector with an entry for each of its rows. Variables
    come before what structs, cells and groups hold, but in a file of the SuiteSparse collection
    Problem.A and Problem.b come first.

    In a table, the column named y is y. If there is no second file, the other columns are A, in
    the file's order. y may have several columns if it has a file to itself, is named y or Y, or
    is chosen by name. In a table these have no heads, or numbered ones such as y1 and y2.

    Rows are paired by position. If both tables have an index or a column of words, the same
    labels in another order are refused. If the labels differ, or only one table has a shuffled
    index, the same order is assumed.

    A first row of numbers is a header in these cases:

    - It has the name y among its numbers, or counts three or more columns from 0 as pandas
      does, or stands above an index with an empty corner.
    - It rises or falls, with a unit in each cell or a row of units below.
    - Unless the length of y decides otherwise: it is 0 or 0,1 above floats or above values that
      fall towards 0, or it has five or more numbers in order, each more than twice the size of
      the data.

    A first column of A that holds the integers 0 to n − 1 or 1 to n, in any order, is refused
    unless its name says that it is an index. If it is data, write its 1 as 1.0, or in a sheet
    as the text '1.0.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import setheory as st
    >>> path = Path(tempfile.mkdtemp(), "system.csv")
    >>> _ = path.write_text("a,b,c,y\n1.5,0,2,3.5\n0,1.5,1,2.5\n")
    >>> st.read_system(path).y
    array([3.5, 2.5])
    """
    if y_path == a_path:
        y_path = None
    earlier_sheets: list[Stored] = []

    def a_arrays(table: TextTable) -> list[Stored]:
        if table.width == 1 and earlier_sheets:
            return vector_arrays(table, _possible_lengths(earlier_sheets))
        found = matrix_arrays(table, None if y_path else y_name or "y")
        earlier_sheets.extend(found)
        return found

    with ExitStack() as stack:
        offered = beside_y = stack.enter_context(open_arrays(a_path, a_arrays))
        matrices = _matrices(offered, a_name, a_path)
        if len(matrices) == 1:
            matrices[0].check_limits()
        if y_path:
            lengths = _possible_lengths(matrices)
            y_arrays = partial(_y_arrays, lengths=lengths, y_name=y_name, several=several)
            beside_y = stack.enter_context(open_arrays(y_path, y_arrays, vector=True))
            offered = offered + beside_y
        if y_name:
            beside_y = [named(beside_y, y_name, y_path or a_path)]
        is_chosen = bool(y_name or y_path) and len(beside_y) == 1
        A, y = _choose(matrices, beside_y, _vectors(beside_y, several, is_chosen), several)
        assumed = check_row_order(A, y)
        origin = f"A from {A.origin}, y from {y.origin}"
        system = System(A.load(), y.load_vector() if y.length else y.load_dense(), origin)
    account_for(origin, [A, y], offered, assumed=assumed)
    return system
