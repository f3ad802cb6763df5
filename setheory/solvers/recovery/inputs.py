"""What a user may hold as A and y, and the checks on it."""

import math
from collections.abc import Sized
from typing import Any, Protocol, TypeAlias, cast

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from setheory.errors import InputError, two_noises_error
from setheory.limits import MAX_SIZE, check_dense
from setheory.model.snr import DECIBELS
from setheory.numerics.exact import Range, shown

TOLERANCES = Range(0, 1, open_high=True)
SIZES = Range(0, 10**308)
_ARRAY_PROTOCOLS = ("__array__", "__array_interface__", "__array_struct__")
_HOW_TO_CONVERT = {
    "A": "Convert it to a NumPy array or a SciPy sparse matrix, or wrap its two products: "
    "scipy.sparse.linalg.LinearOperator((n, N), matvec=forward, rmatvec=adjoint, dtype=float), "
    "where forward(x) gives Ax and adjoint(z) gives Aᴴz, both on flat NumPy vectors, and dtype "
    "is complex if A is",
    "y": "Convert it to a NumPy array",
}


class Operator(Protocol):
    """A sparse matrix, or a linear operator of SciPy or PyLops."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __matmul__(self, x: Any, /) -> Any: ...


Operand: TypeAlias = ArrayLike | Operator
Matrix: TypeAlias = np.ndarray | scipy.sparse.sparray | LinearOperator
"""An A that has been checked. Any object with `shape`, `matvec` and `rmatvec` is an operator."""


def noise_share(snr: Any, noise_variance: float | None) -> float | None:
    """The noise's share of the power of y at `snr` dB, or None if no `snr` is given."""
    if snr is None:
        return None
    if noise_variance:
        raise two_noises_error()
    return 1 / (1 + math.pow(10, DECIBELS.exact(snr, "snr") / 10))


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def _foreign(value: object, name: str, fault: str = "which NumPy cannot read") -> InputError:
    library = type(value).__module__.partition(".")[0]
    kind = type(value).__name__
    if library not in ("builtins", "__main__"):
        kind = f"{kind} from {library}"
    return InputError(f"{name} has the type {kind}, {fault}. {_HOW_TO_CONVERT[name]}")


def _is_foreign(value: object) -> bool:
    """Whether `value` is the matrix or the operator of a library that does not speak NumPy.

    NumPy would take such an object for a list, and ask it for each entry in turn.
    """
    if isinstance(value, list | tuple):
        return bool(value) and not np.isscalar(value[0]) and _is_foreign(value[0])
    if isinstance(value, memoryview) or any(hasattr(value, name) for name in _ARRAY_PROTOCOLS):
        return False
    return hasattr(value, "shape") or callable(value)


def _array(value: object, name: str) -> np.ndarray:
    if _is_foreign(value):
        raise _foreign(value, name)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; leave those measurements out of A and y")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and array.ndim:
            array = array.astype(complex)
            array = array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError, RuntimeError) as error:
        if isinstance(value, list | tuple | np.ndarray) or isinstance(error, ValueError):
            raise InputError(f"{name} must be a rectangular array of numbers ({error})") from error
        raise _foreign(value, name, f"which NumPy cannot read ({error})") from error
    if array.dtype.kind not in "biufc":
        raise InputError(
            f"{name} must be an array of numbers, not {shown(value)}. {_HOW_TO_CONVERT[name]}"
        )
    return array


def read_matrix(A: Operand) -> Matrix:
    if scipy.sparse.issparse(A):
        matrix = cast(scipy.sparse.sparray, A)
    elif hasattr(A, "matvec") and hasattr(A, "shape"):
        matrix = _operator(A)
    else:
        matrix = _array(A, "A")
    shape = tuple(map(int, matrix.shape))
    if len(shape) != 2 or not all(1 <= side <= MAX_SIZE for side in shape):
        raise InputError(
            f"A has shape {shape}, but it must be a matrix of 1 to {MAX_SIZE:,} rows and columns"
        )
    return matrix


def _operator(A: object) -> LinearOperator:
    if not hasattr(A, "rmatvec"):
        raise _foreign(A, "A", "which has matvec but no adjoint named rmatvec")
    try:
        np.dtype(getattr(A, "dtype", None))
    except TypeError as error:
        raise _foreign(A, "A", "whose dtype is none of NumPy's") from error
    return cast(LinearOperator, A)


def read_measurements(y: Operand, A: Matrix, several: bool) -> np.ndarray:
    """A vector with an entry for each row of A, or with `several` perhaps a column for each x."""
    values: Any = y if scipy.sparse.issparse(y) else np.atleast_1d(_array(y, "y"))
    if values.shape == getattr(A, "dimsd", None):  # PyLops gives data their own axes.
        values = values.ravel()
    _check_fit(tuple(map(int, A.shape)), values.shape, several)
    if scipy.sparse.issparse(values):
        values = values.toarray()
    if not (several and len(values) == A.shape[0]):
        values = values.ravel()
    check_finite(values, "y")
    return values


def _check_fit(shape: tuple[int, ...], y_shape: tuple[int, ...], several: bool) -> None:
    n, N = shape
    has_columns = len(y_shape) == 2 and y_shape[0] == n and y_shape[1] > 0
    if several and has_columns:
        check_dense(N, y_shape[1], "an x")
    elif y_shape not in ((n,), (n, 1), (1, n)):
        cause = (
            f"y has shape {y_shape}, but it must be a vector with one entry for each of the "
            f"{n} rows of A, which has shape {shape}"
        )
        if has_columns:
            cause += ". recover takes several columns"
        elif N in (math.prod(y_shape), y_shape[0]):
            cause += ". Is A transposed?"
        raise InputError(cause)


def check_finite(values: np.ndarray, name: str) -> None:
    if not np.isfinite(values.sum()) and not (finite := np.isfinite(values)).all():
        place = np.unravel_index(finite.argmin(), finite.shape)
        entry = ", ".join(map(str, place))
        raise InputError(f"{name}[{entry}] = {values[place]}, but every entry must be finite")


def check_labels(A: Operand, y: Operand) -> None:
    """Refuse a DataFrame and a Series whose rows are in different orders."""
    rows, entries = getattr(A, "index", None), getattr(y, "index", None)
    if not (isinstance(y, Sized) and hasattr(rows, "equals") and hasattr(entries, "equals")):
        return
    assert rows is not None
    # Labels that have nothing in common say nothing of the order.
    if len(rows) == len(y) and not rows.equals(entries) and rows.isin(entries).any():
        raise InputError(
            "A and y label their rows differently. Bring y to the order of A with y.loc[A.index], "
            "or pass y.to_numpy() if the rows do match as they stand"
        )
