"""Rows of orthogonal transforms as measurement matrices that are never formed."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from setheory.limits import check_dense

Vector = NDArray[Any]
Product = Callable[[Vector], Vector]
Matrix: TypeAlias = NDArray[Any] | LinearOperator


class PartialTransform(LinearOperator):
    """Some rows of an orthogonal N × N transform, times √(N/n) so that columns have norm near 1.

    Products take O(N log N) time and O(N) memory, and keep a float32 vector in float32.
    """

    entries: type = np.float64

    def __init__(self, size: int, rows: NDArray[np.integer[Any]]) -> None:
        super().__init__(self.entries, (len(rows), size))
        self.rows = np.sort(rows)
        self.scale = math.sqrt(size / len(rows))

    def _spread(self, z: Vector) -> Vector:
        """All N coefficients, with zeros for the rows that are not measured."""
        scaled = z.ravel() * self.scale
        spectrum = np.zeros(self.shape[1], scaled.dtype)
        spectrum[self.rows] = scaled
        return spectrum


class PartialDCT(PartialTransform):
    """The given rows of the orthonormal discrete cosine transform of type II."""

    def _matvec(self, x: Vector) -> Vector:
        return scipy.fft.dct(x.ravel(), norm="ortho")[self.rows] * self.scale

    def _rmatvec(self, z: Vector) -> Vector:
        return scipy.fft.idct(self._spread(z), norm="ortho", overwrite_x=True)


class ComplexFourier(PartialTransform):
    """The given rows of the unitary discrete Fourier transform."""

    entries = np.complex128

    def _matvec(self, x: Vector) -> Vector:
        return scipy.fft.fft(x.ravel(), norm="ortho")[self.rows] * self.scale

    def _rmatvec(self, z: Vector) -> Vector:
        return scipy.fft.ifft(self._spread(z), norm="ortho", overwrite_x=True)


class PartialFourier(PartialTransform):
    """Rows of the real Fourier transform: row 2f is frequency f's real part, 2f + 1 its imaginary.

    Frequencies 0 and N/2 have no imaginary part, so those two rows must not be chosen.
    """

    def __init__(self, size: int, rows: NDArray[np.integer[Any]]) -> None:
        super().__init__(size, rows)
        # Every other frequency stands for its mirror image too.
        paired = 2 * (self.rows // 2) % size != 0
        self._weights = np.where(paired, math.sqrt(2), 1.0)

    def _matvec(self, x: Vector) -> Vector:
        spectrum = scipy.fft.rfft(x.ravel(), norm="ortho")
        parts = spectrum.view(spectrum.real.dtype)[self.rows]
        parts *= self.scale * self._weights
        return parts

    def _rmatvec(self, z: Vector) -> Vector:
        size, scaled = self.shape[1], z.ravel() * self.scale
        spectrum = np.zeros(size // 2 + 1, np.result_type(scaled, np.complex64))
        spectrum.view(scaled.dtype)[self.rows] = scaled / self._weights
        return scipy.fft.irfft(spectrum, size, norm="ortho", overwrite_x=True)


def products(A: Matrix, dtype: Any = np.float64) -> tuple[Product, Product]:
    """x ↦ Ax and z ↦ Aᵀz, for vectors of the given type. A complex Aᵀ is conjugated."""
    if isinstance(A, np.ndarray):
        array = A.astype(dtype, copy=False)
        if np.iscomplexobj(array):
            return array.dot, lambda z: z.conj().dot(array).conj()
        return array.dot, array.T.dot
    return A.matvec, A.rmatvec


def dense(A: Matrix) -> NDArray[Any]:
    """The entries of A, for the algorithms that need them."""
    if isinstance(A, np.ndarray):
        return A
    (n, size), dtype = A.shape, np.result_type(A.dtype, float)
    check_dense(n, size, "a dense matrix", dtype.itemsize)
    entries = np.empty((n, size), dtype)
    for row in range(n):
        entries[row] = A.rmatvec(np.eye(1, n, row)[0]).conj()
    return entries
