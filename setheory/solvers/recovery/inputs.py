"""From whatever a user holds as A and y to a real linear system in float64."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from setheory.errors import InputError
from setheory.limits import MAX_SIZE, check_dense
from setheory.numerics.exact import shown
from setheory.solvers.recovery.linear_map import LinearMap, probes, safe_norm


@dataclass(frozen=True)
class RealSystem:
    A: LinearMap
    y: np.ndarray
    is_split: bool
    """Whether the rows are the real parts of complex ones, followed by their imaginary parts."""
    is_single: bool
    """Whether A or y came in less than double precision."""
    tight_scale: float | None
    """For an operator with AAᵀ a multiple of I and even columns: the norm of a column."""

    @property
    def rounding(self) -> float:
        """A relative difference that rounding, in a computed A, may have made."""
        return 1e-5 if self.is_single else 1e-10


def _array(value: Any, name: str) -> np.ndarray:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries; leave those measurements out of A and y")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and array.ndim:
            array = array.astype(complex)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers ({error})") from error
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must be an array of numbers, not {shown(value)}")
    return array


def _check_finite(values: np.ndarray, name: str) -> None:
    if not np.isfinite(values.sum()) and not (finite := np.isfinite(values)).all():
        place = np.unravel_index(finite.argmin(), finite.shape)
        entry = ", ".join(map(str, place))
        raise InputError(f"{name}[{entry}] = {values[place]}, but every entry must be finite")


def _check_shapes(shape: tuple[int, ...], y_shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or not all(1 <= side <= MAX_SIZE for side in shape):
        raise InputError(
            f"A has shape {shape}, but it must be a matrix of 1 to {MAX_SIZE:,} rows and columns"
        )
    if y_shape not in ((shape[0],), (shape[0], 1), (1, shape[0])):
        hint = ". Is A transposed?" * (math.prod(y_shape) == shape[1])
        raise InputError(
            f"y has shape {y_shape}, but it must be a vector with one entry for each of the "
            f"{shape[0]} rows of A, which has shape {shape}{hint}"
        )


def _dense(A: np.ndarray) -> LinearMap:
    check_dense(A.shape[0], A.shape[1], "a dense A", 16 if A.dtype.kind == "c" else 8)
    is_complex = A.dtype.kind == "c" and A.imag.any()
    entries = np.asarray(np.vstack([A.real, A.imag]) if is_complex else A.real, float)
    if not entries.flags.forc:  # BLAS cannot multiply by a strided matrix.
        entries = entries.copy()
    if not np.isfinite(entries @ np.ones(A.shape[1])).all():
        _check_finite(A.astype(complex) if is_complex else entries, "A")
    return LinearMap.of(entries)


def _sparse(A: Any) -> LinearMap:
    # A copy, since SciPy sorts and sums the entries of its matrices in place.
    matrix = scipy.sparse.csr_array(A.astype(complex if A.dtype.kind == "c" else float, copy=True))
    _check_finite(matrix.data, "A.data")
    if matrix.data.imag.any():
        return LinearMap.of(scipy.sparse.vstack([matrix.real, matrix.imag], format="csr"))
    return LinearMap.of(matrix.real.copy() if A.dtype.kind == "c" else matrix)


def _operator(A: Any, is_complex: bool) -> LinearMap:
    n, N = map(int, A.shape)

    def forward(x: np.ndarray) -> np.ndarray:
        image = np.asarray(A.matvec(x)).reshape(n)
        if is_complex:
            return np.concatenate([image.real, image.imag], dtype=float)
        if image.dtype.kind == "c" and image.imag.any():
            raise InputError(f"A returns complex numbers, but its dtype is {A.dtype} and y is real")
        return image.real.astype(float, copy=False)

    def adjoint(z: np.ndarray) -> np.ndarray:
        image = np.asarray(A.rmatvec(z[:n] + 1j * z[n:] if is_complex else z))
        return image.real.reshape(N).astype(float, copy=False)

    return LinearMap((n * (1 + is_complex), N), forward, adjoint)


def _probe(A: LinearMap) -> float | None:
    """Test an operator by two products, which give its scale if that is all it lacks."""
    z = next(probes(A.shape[0]))
    z /= safe_norm(z)
    try:
        back = A.adjoint(z.copy())
    except NotImplementedError as error:
        raise InputError("A has no adjoint: an operator needs rmatvec as well as matvec") from error
    gain = safe_norm(back)
    if gain == 0:
        return None
    echo = A.forward(back / gain) / gain
    if not np.isfinite(echo).all():
        raise InputError("A returns NaN or infinity for a finite vector")
    if abs(echo @ z - 1) > 1e-3:
        raise InputError(
            f"rmatvec of A is not the adjoint of matvec: ⟨z, Ax⟩/⟨Aᴴz, x⟩ = {echo @ z:.6g} for a "
            "test pair, and it must be 1. An inverse transform often differs by a factor"
        )
    # If the columns are of one norm, Aᵀz looks Gaussian, and so has kurtosis 3.
    n, N = A.shape
    squares = np.square(back / gain)
    is_even = N * squares.dot(squares) < 3.1 + 4 * math.sqrt(24 / N)
    return gain * math.sqrt(n / N) if is_even and safe_norm(echo - z) < 1e-4 else None


def _is_single(dtype: Any) -> bool:
    return np.dtype(dtype).kind in "fc" and np.finfo(dtype).eps > 1e-10


def real_system(A: Any, y: Any) -> RealSystem:
    """Check A and y. A complex measurement of the real signal counts as two real ones."""
    is_operator = hasattr(A, "matvec") and hasattr(A, "shape")
    if not is_operator and not scipy.sparse.issparse(A):
        A = _array(A, "A")
    if not scipy.sparse.issparse(y):
        y = np.atleast_1d(_array(y, "y"))
    if y.shape == getattr(A, "dimsd", None):  # PyLops gives data their own axes.
        y = y.ravel()
    _check_shapes(tuple(map(int, A.shape)), y.shape)
    dtype = getattr(A, "dtype", None) or float
    is_single = _is_single(dtype) or _is_single(y.dtype)
    y = (y.toarray() if scipy.sparse.issparse(y) else y).ravel()
    y = y.astype(complex if y.dtype.kind == "c" else float)
    _check_finite(y, "y")
    if is_operator:
        is_complex = np.dtype(dtype).kind == "c" or (
            y.dtype.kind == "c" and np.iscomplexobj(A.matvec(next(probes(A.shape[1]))))
        )
        matrix = _operator(A, is_complex)
    else:
        matrix = _dense(A) if isinstance(A, np.ndarray) else _sparse(A)
    is_split = matrix.shape[0] > len(y)
    if not is_split and y.dtype.kind == "c" and abs(y.imag).max() > 1e-10 * abs(y.real).max():
        raise InputError(
            "y is complex and A is real, so the signal is not real. Solve for y.real and y.imag "
            "one after the other"
        )
    y = np.concatenate([y.real, y.imag]) if is_split else np.ascontiguousarray(y.real)
    return RealSystem(matrix, y, is_split, is_single, _probe(matrix) if is_operator else None)
