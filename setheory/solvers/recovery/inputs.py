"""From whatever a user holds as A and y to a real linear system in float64."""

import math
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from setheory.errors import InputError
from setheory.limits import MAX_SIZE, check_dense
from setheory.model.problems import COMPLEX, SIGNED, Problem
from setheory.numerics.exact import Range, shown
from setheory.solvers.recovery.linear_map import LinearMap, probes, safe_norm

TOLERANCES = Range(0, 1, open_high=True)
SIZES = Range(0, 10**308)


class Operator(Protocol):
    """A sparse matrix, or a linear operator of SciPy or PyLops."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __matmul__(self, x: Any, /) -> Any: ...


Operand: TypeAlias = ArrayLike | Operator


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def _joined(z: np.ndarray) -> np.ndarray:
    """The complex vector whose real parts and then imaginary parts are z."""
    joined = np.empty(len(z) // 2, complex)
    joined.real, joined.imag = z[: len(joined)], z[len(joined) :]
    return joined


@dataclass(frozen=True)
class RealSystem:
    A: LinearMap
    y: np.ndarray
    """A vector, or a column for each signal."""
    problem: Problem
    """If it is complex, each pair of columns of A serves the two parts of one entry."""
    is_split: bool
    """Whether the rows are the real parts of complex ones, followed by their imaginary parts."""
    is_single: bool
    """Whether A or y came in less than double precision."""
    row_norm: float | None = None
    """For an operator with AAᵀ a multiple of I: the norm of a row."""
    is_even: bool = False
    """Whether the columns of such an operator look to be of one norm."""

    @property
    def tight_scale(self) -> float | None:
        """For an operator with orthogonal rows and even columns: the norm of a column."""
        n, N = self.A.shape
        return self.row_norm * math.sqrt(n / N) if self.row_norm and self.is_even else None

    def with_complex_signal(self) -> "RealSystem":
        """The same complex A and y, for an x with two parts."""
        A, (rows, size) = self.A, self.A.shape

        def turned(z: np.ndarray) -> np.ndarray:
            return np.concatenate([-z[rows // 2 :], z[: rows // 2]])  # Times i.

        both = LinearMap(
            (rows, 2 * size),
            lambda x: A.forward(x[::2].copy()) + turned(A.forward(x[1::2].copy())),
            lambda z: np.column_stack([A.adjoint(z).copy(), -A.adjoint(turned(z))]).ravel(),
        )
        return RealSystem(both, self.y, COMPLEX, True, self.is_single, *_probe(both))

    def signal(self, x: np.ndarray) -> np.ndarray:
        """The user's form of a vector with an entry for each column."""
        return np.ascontiguousarray(x).view(complex) if self.problem.is_complex else x

    def measurements(self, z: np.ndarray) -> np.ndarray:
        """The user's form of a vector with an entry for each row."""
        return _joined(z) if self.is_split else z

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
            array = array if array.imag.any() else array.real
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


def _check_labels(A: Any, y: Any) -> None:
    rows, entries = (getattr(data, "index", None) for data in (A, y))
    if not all(hasattr(index, "equals") for index in (rows, entries)) or rows is None:
        return
    # Labels that have nothing in common say nothing of the order.
    if len(rows) == len(y) and not rows.equals(entries) and rows.isin(entries).any():
        raise InputError(
            "A and y label their rows differently. Bring y to the order of A with y.loc[A.index], "
            "or pass y.to_numpy() if the rows do match as they stand"
        )


def _check_shapes(shape: tuple[int, ...], y_shape: tuple[int, ...], several: bool) -> None:
    if len(shape) != 2 or not all(1 <= side <= MAX_SIZE for side in shape):
        raise InputError(
            f"A has shape {shape}, but it must be a matrix of 1 to {MAX_SIZE:,} rows and columns"
        )
    has_columns = len(y_shape) == 2 and y_shape[0] == shape[0] and y_shape[1] > 0
    if several and has_columns:
        check_dense(shape[1], y_shape[1], "an x")
    elif y_shape not in ((shape[0],), (shape[0], 1), (1, shape[0])):
        hint = ". Is A transposed?" * (shape[1] in (math.prod(y_shape), y_shape[0]))
        hint = ". recover takes several columns" if has_columns else hint
        raise InputError(
            f"y has shape {y_shape}, but it must be a vector with one entry for each of the "
            f"{shape[0]} rows of A, which has shape {shape}{hint}"
        )


def _dense(A: np.ndarray, in_pairs: bool) -> LinearMap:
    check_dense(A.shape[0], A.shape[1], "a dense A", 32 if in_pairs else 8 << (A.dtype.kind == "c"))
    if in_pairs:
        _check_finite(A, "A")
        conjugate = np.conjugate(A, dtype=complex, order="C")
        return LinearMap.of(np.vstack([conjugate.view(float), (1j * conjugate).view(float)]))
    is_complex = A.dtype.kind == "c" and A.imag.any()
    entries = np.asarray(np.vstack([A.real, A.imag]) if is_complex else A.real, float)
    if not entries.flags.forc:  # BLAS cannot multiply by a strided matrix.
        entries = entries.copy()
    if not np.isfinite(entries @ np.ones(A.shape[1])).all():
        _check_finite(A.astype(complex) if is_complex else entries, "A")
    return LinearMap.of(entries)


def _sparse(A: Any, in_pairs: bool) -> LinearMap:
    # A copy, since SciPy sorts and sums the entries of its matrices in place.
    matrix = scipy.sparse.csr_array(A.astype(complex if A.dtype.kind == "c" else float, copy=True))
    _check_finite(matrix.data, "A.data")
    if in_pairs:
        matrix = scipy.sparse.csr_array(scipy.sparse.kron(matrix, np.array([[1, 1j]]), "csr"))
    if in_pairs or matrix.data.imag.any():
        return LinearMap.of(scipy.sparse.vstack([matrix.real, matrix.imag], format="csr"))
    return LinearMap.of(matrix.real.copy() if A.dtype.kind == "c" else matrix)


def _in_pairs(A: Any, is_complex: bool) -> LinearMap:
    """An operator on complex vectors. A real one may not take them, so it gets each part alone."""
    n, N = map(int, A.shape)

    def product(method: Any, v: np.ndarray) -> np.ndarray:
        image = method(v) if is_complex else method(v.real.copy()) + 1j * method(v.imag.copy())
        return np.ascontiguousarray(image, complex).ravel()

    def forward(x: np.ndarray) -> np.ndarray:
        image = product(A.matvec, np.ascontiguousarray(x).view(complex))
        return np.concatenate([image.real, image.imag])

    return LinearMap((2 * n, 2 * N), forward, lambda z: product(A.rmatvec, _joined(z)).view(float))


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
        image = np.asarray(A.rmatvec(_joined(z) if is_complex else z))
        return image.real.reshape(N).astype(float, copy=False)

    return LinearMap((n * (1 + is_complex), N), forward, adjoint)


def _probe(A: LinearMap) -> tuple[float | None, bool]:
    """Test an operator by two products, which give the `row_norm` and `is_even` of its system."""
    z = next(probes(A.shape[0]))
    z /= safe_norm(z)
    try:
        back = A.adjoint(z.copy())
    except NotImplementedError as error:
        raise InputError("A has no adjoint: an operator needs rmatvec as well as matvec") from error
    gain = safe_norm(back)
    if gain == 0:
        return None, False
    echo = A.forward(back / gain) / gain
    if not np.isfinite(echo).all():
        raise InputError("A returns NaN or infinity for a finite vector")
    if abs(echo @ z - 1) > 1e-3:
        raise InputError(
            f"rmatvec of A is not the adjoint of matvec: ⟨z, Ax⟩/⟨Aᴴz, x⟩ = {echo @ z:.6g} for a "
            "test pair, and it must be 1. An inverse transform often differs by a factor"
        )
    # If the columns are of one norm, Aᵀz looks Gaussian, and so has kurtosis 3.
    N = A.shape[1]
    squares = np.square(back / gain)
    is_even = N * squares.dot(squares) < 3.1 + 4 * math.sqrt(24 / N)
    return (gain, bool(is_even)) if safe_norm(echo - z) < 1e-4 else (None, False)


def _is_single(dtype: Any) -> bool:
    return np.dtype(dtype).kind in "fc" and np.finfo(dtype).eps > 1e-10


def real_system(A: Any, y: Any, problem: Problem | None, *, several: bool = False) -> RealSystem:
    """Check A and y. A complex measurement counts as two real ones.

    Without a `problem`, the signal is complex if A or y is. With `several`, y may have columns.
    """
    _check_labels(A, y)
    is_operator = hasattr(A, "matvec") and hasattr(A, "shape")
    if not is_operator and not scipy.sparse.issparse(A):
        A = _array(A, "A")
    if not scipy.sparse.issparse(y):
        y = np.atleast_1d(_array(y, "y"))
    if y.shape == getattr(A, "dimsd", None):  # PyLops gives data their own axes.
        y = y.ravel()
    _check_shapes(tuple(map(int, A.shape)), y.shape, several)
    dtype = getattr(A, "dtype", None) or float
    is_single = _is_single(dtype) or _is_single(y.dtype)
    y = y.toarray() if scipy.sparse.issparse(y) else y
    y = y if several and len(y) == A.shape[0] else y.ravel()
    y = y.astype(complex if y.dtype.kind == "c" else float)
    _check_finite(y, "y")
    problem = problem or (COMPLEX if "c" in (np.dtype(dtype).kind, y.dtype.kind) else SIGNED)
    if A.shape[1] % problem.group:
        raise InputError(
            f"A has {A.shape[1]:,} columns, which are no whole number of blocks of {problem.group}"
        )
    if is_operator:
        is_complex = np.dtype(dtype).kind == "c" or (
            y.dtype.kind == "c" and np.iscomplexobj(A.matvec(next(probes(A.shape[1]))))
        )
        matrix = (_in_pairs if problem.is_complex else _operator)(A, is_complex)
    else:
        matrix = (_dense if isinstance(A, np.ndarray) else _sparse)(A, problem.is_complex)
    is_split = matrix.shape[0] > len(y)
    if not is_split and y.dtype.kind == "c" and abs(y.imag).max() > 1e-10 * abs(y.real).max():
        raise InputError(
            "y is complex and A is real, so the signal is not real: x must be complex. Choose "
            "the problem 'complex', which recover does by itself"
        )
    y = np.concatenate([y.real, y.imag]) if is_split else np.ascontiguousarray(y.real)
    tightness = _probe(matrix) if is_operator else (None, False)
    return RealSystem(matrix, y, problem, is_split, is_single, *tightness)
