"""An array in a file: its shape is known, and its entries are read only on demand."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.sparse

from setheory.errors import InputError
from setheory.files.source import PathLike, file_error
from setheory.limits import MAX_SIZE, check_dense
from setheory.numerics.exact import shown

MAX_MEMBERS, MAX_DEPTH = 2000, 16
"""How many members of a file's structs, cells and groups are listed, and how far down."""
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Stored:
    path: PathLike
    name: str
    shape: tuple[int, ...]
    read: Callable[[], Any]
    entries: int | None = None
    """How many values reading allocates, if the array is sparse."""
    itemsize: int = 8
    unusable: str = ""
    """What the array holds, if not numbers."""
    remedy: str = ""
    """How to save it again, if it holds numbers in a form that is not read."""
    note: str = ""
    """Where in a table the array is, for the user to check."""
    lines: Sequence[int] = ()
    """In a text table, the line of each row."""
    line_word: str = "line"
    """What the user calls those lines: a sheet has rows."""
    depth: int = 0
    """How many structs, cells or groups it is inside."""
    head: str = ""
    """The head of its column, if it is one column of a table."""
    left_out: tuple[str, ...] = ()
    """The columns of its table that belong to no array."""
    labels: tuple[Sequence[str], ...] = ()
    """The cells of those columns that may label the rows: an index, or words."""
    assumed: tuple[str, ...] = ()
    """What was assumed of its table, as clauses."""
    otherwise: "Stored | None" = None
    """The same array under the opposite assumption about the first row of its table."""

    def __str__(self) -> str:
        size = self.unusable or " × ".join(map(str, self.shape)) or "a scalar"
        if self.head.isdecimal():
            return f"{self._full_name} ({size})"
        return f"{self.name} ({size})" if self.name else size

    @property
    def _full_name(self) -> str:
        """The name, with the word for what it names if that is a column: a bare 0 says nothing."""
        if not self.head:
            return self.name
        sheet = self.name.removesuffix(self.head).removesuffix(".")
        column = f"column {shown(self.head)}"
        return f"{column} of {sheet}" if sheet else column

    @property
    def origin(self) -> str:
        """The file, and in brackets the array's name, shape and place."""
        details = filter(None, [self._full_name, " × ".join(map(str, self.shape)), self.note])
        return f"{self.path} ({', '.join(details) or 'a scalar'})"

    @property
    def is_matrix(self) -> bool:
        return len(self.shape) == 2 and min(self.shape) > 0 and not self.unusable

    @property
    def length(self) -> int | None:
        """The number of entries of a vector, a row or a column; None for anything else."""
        size = math.prod(self.shape)
        return size if size and size == max(self.shape, default=1) and not self.unusable else None

    @property
    def is_scalar(self) -> bool:
        """MATLAB's scalars are 1 × 1. A text file with one number is a short column."""
        return self.length == 1 and len(self.shape) != 1 and not self.lines

    def error(self, cause: str) -> InputError:
        return file_error(self.path, f"{self.name or 'the array'} {cause}")

    def check_length(self, limit: int, what: str) -> None:
        """Refuse a vector with more entries than the limit, before they are read."""
        if (self.length or 0) > limit:
            raise self.error(f"has {self.length:,} entries, but the limit for {what} is {limit:,}")

    def check_limits(self) -> None:
        if max(self.shape, default=0) > MAX_SIZE:
            raise file_error(self.path, f"{self} is too large: the limit is {MAX_SIZE:,} a side")
        what, itemsize = f"{self.path}: {self.name or 'an array'}", max(self.itemsize, 8)
        if self.entries is None:
            check_dense(math.prod(self.shape[:-1]), math.prod(self.shape[-1:]), what, itemsize)
        else:
            check_dense(self.entries, 1, f"{what}, sparse, with a list", itemsize)

    def load(self) -> Any:
        """The array, dense or sparse, once it is known to fit in memory and to be finite."""
        if self.unusable:
            check_all_are_read([self])
            raise self.error(f"holds {self.unusable}, not numbers")
        self.check_limits()
        array = self.read()
        if scipy.sparse.issparse(array):
            return self._checked_sparse(array)
        if not (finite := np.isfinite(array)).all():
            place = np.unravel_index(finite.argmin(), finite.shape)
            raise self._not_finite(array[place], place)
        return array

    def _checked_sparse(self, array: Any) -> Any:
        if hasattr(array, "check_format"):
            try:
                array.check_format(full_check=True)  # A wild index would crash the products.
            except ValueError as error:
                raise self.error(f"is a damaged sparse matrix ({error})") from error
        array = array.tocoo()
        if not (finite := np.isfinite(array.data)).all():
            first = finite.argmin()
            raise self._not_finite(array.data[first], [axis[first] for axis in array.coords])
        return array

    def _not_finite(self, value: complex, place: Sequence[Any]) -> InputError:
        entry = ", ".join(str(index + 1) for index in place)
        return self.error(f"holds {value} at entry ({entry}), counting from 1")

    def load_dense(self) -> np.ndarray:
        replace(self, entries=None).check_limits()
        array = self.load()
        return array.toarray() if scipy.sparse.issparse(array) else array

    def load_vector(self) -> np.ndarray:
        return self.load_dense().ravel()


def check_all_are_read(arrays: Sequence[Stored]) -> None:
    """Call this when no array suits, since one in a form that is not read is the likely cause."""
    for array in arrays:
        if array.remedy:
            raise array.error(f"is {array.unusable}, which is not read; {array.remedy}")


def content_of(dtype: np.dtype) -> str:
    """Words for a type that is not a number, and "" for one that is."""
    if dtype.kind in "biufc":
        return ""
    if dtype.hasobject:
        return "pickled objects, which are never loaded"
    return "text" if dtype.kind in "SU" else "records" if dtype.names else str(dtype)


def member_names(name: str, count: int, fields: Sequence[str] | None) -> list[str]:
    """MATLAB's names for what a cell or a struct with `count` elements holds, in their order."""
    if fields is None:
        return [f"{name}{{{i + 1}}}" for i in range(count)]
    elements = [name] if count == 1 else [f"{name}({i + 1})" for i in range(count)]
    return [f"{element}.{field}" for element in elements for field in fields]


def listing(arrays: Sequence[Stored | str]) -> str:
    listed = ", ".join(map(str, arrays[:_MOST_LISTED])) or "no array"
    unlisted = len(arrays) - _MOST_LISTED
    return f"{listed} and {unlisted:,} more" if unlisted > 0 else listed
