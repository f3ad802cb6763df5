"""A user's system as a real one in float64, which is all that the solvers know."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from setheory.errors import InputError
from setheory.limits import check_dense
from setheory.model.problems import COMPLEX, SIGNED, Problem
from setheory.solvers.recovery.inputs import (
    Matrix,
    Operand,
    check_finite,
    check_labels,
    read_matrix,
    read_measurements,
)
from setheory.solvers.recovery.linear_map import LinearMap, Product, probes, safe_norm

DOUBLE_PRECISION = 1e-11
SINGLE_PRECISION = 1e-6
"""The relative errors that rounding explains in an A or a y that some long sums have produced."""
_ADJOINT_ERROR = 1e-3
_ORTHOGONAL_ERROR = 1e-4
"""An operator passes its two tests within these errors, which a transform in float32 meets."""


class Tightness(NamedTuple):
    """What two products show of an operator. Nothing is claimed for a matrix."""

    row_norm: float | None = None
    """If AAᵀ is a multiple of I: the norm of a row."""
    is_even: bool = False
    """Whether the columns of such an operator look to be of one norm."""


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
    """Whether A or y came in single precision."""
    tightness: Tightness

    @property
    def precision(self) -> float:
        """The relative error that rounding explains."""
        return SINGLE_PRECISION if self.is_single else DOUBLE_PRECISION

    @property
    def parts(self) -> int:
        """The real rows that one of the user's measurements has become."""
        return 2 if self.is_split else 1

    @property
    def tight_scale(self) -> float | None:
        """For an operator with orthogonal rows and even columns: the norm of a column."""
        (n, N), (row_norm, is_even) = self.A.shape, self.tightness
        return row_norm * math.sqrt(n / N) if row_norm and is_even else None

    def with_complex_signal(self) -> "RealSystem":
        """The same complex A and y, for an x with two parts."""
        A, (rows, size) = self.A, self.A.shape

        def times_i(z: np.ndarray) -> np.ndarray:
            return np.concatenate([-z[rows // 2 :], z[: rows // 2]])

        both = LinearMap(
            (rows, 2 * size),
            lambda x: A.forward(x[::2].copy()) + times_i(A.forward(x[1::2].copy())),
            lambda z: np.column_stack([A.adjoint(z).copy(), -A.adjoint(times_i(z))]).ravel(),
        )
        return RealSystem(both, self.y, COMPLEX, True, self.is_single, _tightness(both))

    def signal(self, x: np.ndarray) -> np.ndarray:
        """The user's form of a vector with an entry for each column."""
        return np.ascontiguousarray(x).view(complex) if self.problem.is_complex else x

    def measurements(self, z: np.ndarray) -> np.ndarray:
        """The user's form of a vector with an entry for each row."""
        return _joined(z) if self.is_split else z


def _dense(A: np.ndarray, in_pairs: bool) -> LinearMap:
    is_complex = A.dtype.kind == "c"
    reals_per_entry = 4 if in_pairs else 2 if is_complex else 1
    check_dense(A.shape[0], A.shape[1], "a dense A", 8 * reals_per_entry)
    if in_pairs:
        check_finite(A, "A")
        conjugate = np.conjugate(A, dtype=complex, order="C")
        return LinearMap.of(np.vstack([conjugate.view(float), (1j * conjugate).view(float)]))
    is_complex = is_complex and bool(A.imag.any())
    entries = np.asarray(np.vstack([A.real, A.imag]) if is_complex else A.real, float)
    if not entries.flags.forc:  # BLAS cannot multiply by a strided matrix.
        entries = entries.copy()
    if not np.isfinite(entries @ np.ones(A.shape[1])).all():
        check_finite(A.astype(complex) if is_complex else entries, "A")
    return LinearMap.of(entries)


def _sparse(A: scipy.sparse.sparray, in_pairs: bool) -> LinearMap:
    # A copy, since SciPy sorts and sums the entries of its matrices in place.
    matrix = scipy.sparse.csr_array(A.astype(complex if A.dtype.kind == "c" else float, copy=True))
    check_finite(matrix.data, "A.data")
    if in_pairs:
        matrix = scipy.sparse.csr_array(scipy.sparse.kron(matrix, np.array([[1, 1j]]), "csr"))
    if in_pairs or matrix.data.imag.any():
        return LinearMap.of(scipy.sparse.vstack([matrix.real, matrix.imag], format="csr"))
    return LinearMap.of(matrix.real.copy() if A.dtype.kind == "c" else matrix)


def _operator_in_pairs(A: LinearOperator, is_complex: bool) -> LinearMap:
    """An operator on complex vectors. A real one may not take them, so it gets each part alone."""
    n, N = map(int, A.shape)

    def product(method: Product, v: np.ndarray) -> np.ndarray:
        image = method(v) if is_complex else method(v.real.copy()) + 1j * method(v.imag.copy())
        return np.ascontiguousarray(image, complex).ravel()

    def forward(x: np.ndarray) -> np.ndarray:
        image = product(A.matvec, np.ascontiguousarray(x).view(complex))
        return np.concatenate([image.real, image.imag])

    return LinearMap((2 * n, 2 * N), forward, lambda z: product(A.rmatvec, _joined(z)).view(float))


def _operator(A: LinearOperator, is_complex: bool) -> LinearMap:
    """An operator on real vectors."""
    n, N = map(int, A.shape)

    def forward(x: np.ndarray) -> np.ndarray:
        image = np.asarray(A.matvec(x)).reshape(n)
        if is_complex:
            return np.concatenate([image.real, image.imag], dtype=float)
        if image.dtype.kind == "c" and image.imag.any():
            raise InputError(
                f"A returns complex numbers, but its dtype is {_dtype(A)} and y is real"
            )
        return image.real.astype(float, copy=False)

    def adjoint(z: np.ndarray) -> np.ndarray:
        image = np.asarray(A.rmatvec(_joined(z) if is_complex else z))
        return image.real.reshape(N).astype(float, copy=False)

    return LinearMap((2 * n if is_complex else n, N), forward, adjoint)


def _tightness(A: LinearMap) -> Tightness:
    """Test the adjoint of an operator, and whether its rows are orthogonal, by two products."""
    z = next(probes(A.shape[0]))
    z /= safe_norm(z)
    try:
        back = A.adjoint(z.copy())
    except NotImplementedError as error:
        raise InputError("A has no adjoint: an operator needs rmatvec as well as matvec") from error
    gain = safe_norm(back)
    if gain == 0:
        return Tightness()
    echo = A.forward(back / gain) / gain
    if not np.isfinite(echo).all():
        raise InputError("A returns NaN or infinity for a finite vector")
    if abs(echo @ z - 1) > _ADJOINT_ERROR:
        raise InputError(
            f"rmatvec of A is not the adjoint of matvec: ⟨z, Ax⟩/⟨Aᴴz, x⟩ = {echo @ z:.6g} for a "
            "test pair, and it must be 1. An inverse transform often differs by a factor"
        )
    if not safe_norm(echo - z) < _ORTHOGONAL_ERROR:
        return Tightness()
    # If the columns are of one norm, Aᵀz looks Gaussian, and so has kurtosis 3 ± √(24/N).
    N = A.shape[1]
    squares = np.square(back / gain)
    kurtosis = N * squares.dot(squares)
    return Tightness(gain, is_even=bool(kurtosis < 3.1 + 4 * math.sqrt(24 / N)))


def _dtype(A: Matrix) -> np.dtype:
    return np.dtype(getattr(A, "dtype", None) or float)


def _is_single(dtype: np.dtype) -> bool:
    """Half precision is not: it keeps three digits, so its rounding is noise like any other."""
    return dtype.kind in "fc" and np.finfo(dtype).bits == 32


def _real_matrix(A: Matrix, y: np.ndarray, in_pairs: bool) -> LinearMap:
    """With `in_pairs`, the entries of x are complex, and each gets two columns."""
    if isinstance(A, np.ndarray):
        return _dense(A, in_pairs)
    if scipy.sparse.issparse(A):
        return _sparse(A, in_pairs)
    is_complex = _dtype(A).kind == "c"
    if not is_complex and y.dtype.kind == "c":  # A transform may not declare its complex results.
        is_complex = np.iscomplexobj(A.matvec(next(probes(A.shape[1]))))
    return _operator_in_pairs(A, is_complex) if in_pairs else _operator(A, is_complex)


def _real_measurements(y: np.ndarray, is_split: bool) -> np.ndarray:
    y = y.astype(complex if y.dtype.kind == "c" else float)
    if is_split:
        return np.concatenate([y.real, y.imag])
    if abs(y.imag).max() > 10 * DOUBLE_PRECISION * abs(y.real).max():
        raise InputError(
            "y is complex and A is real, so the signal is not real: x must be complex. Choose "
            "the problem 'complex', which recover does by itself"
        )
    return np.ascontiguousarray(y.real)


def real_system(
    A: Operand, y: Operand, problem: Problem | None, *, several: bool = False
) -> RealSystem:
    """Check A and y. A complex measurement counts as two real ones.

    Without a `problem`, the signal is complex if A or y is. With `several`, y may have columns.
    """
    check_labels(A, y)
    matrix = read_matrix(A)
    values = read_measurements(y, matrix, several)
    types = _dtype(matrix), values.dtype
    if problem is None:
        problem = COMPLEX if any(dtype.kind == "c" for dtype in types) else SIGNED
    if matrix.shape[1] % problem.group:
        raise InputError(
            f"A has {matrix.shape[1]:,} columns, which are no whole number of blocks of "
            f"{problem.group}"
        )
    real = _real_matrix(matrix, values, problem.is_complex)
    is_split = real.shape[0] > len(values)
    return RealSystem(
        real,
        _real_measurements(values, is_split),
        problem,
        is_split,
        is_single=any(map(_is_single, types)),
        tightness=_tightness(real) if real.held is None else Tightness(),
    )
