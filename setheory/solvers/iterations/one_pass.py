"""AMP on a matrix larger than the processor's cache, which it then reads once a step, not twice."""

import numpy as np
from numpy.typing import NDArray

from setheory.model.matrices.transforms import Matrix, products
from setheory.solvers.iterations.amp import Denoiser, Iteration, Vector

_CACHE_BYTES = 32 * 2**20
"""Below this size of matrix, blocks only add overhead."""
_BLOCK_BYTES = 4 * 2**20


class OnePassIteration(Iteration):
    """Each block of rows gives its part of z, and its share of Aᵀz while it is still in cache."""

    @np.errstate(all="ignore")
    def __init__(
        self,
        A: NDArray,
        y: Vector,
        denoiser: Denoiser,
        threshold_sd: float,
        *,
        onsager: bool = True,
    ) -> None:
        height = max(1, _BLOCK_BYTES // A[0].nbytes)
        self._blocks = [(slice(i, i + height), A[i : i + height]) for i in range(0, len(A), height)]
        self._correlation = (y.conj() @ A).conj()
        super().__init__(
            *products(A, y.dtype), y, A.shape[1], denoiser, threshold_sd, onsager=onsager
        )

    def _correlate(self) -> Vector:
        return self._correlation

    def _measure(self, onsager_term: Vector) -> None:
        self.residual, self.z = np.empty_like(self._y), np.empty_like(self._y)
        self._correlation = np.zeros_like(self.x)
        for rows, block in self._blocks:
            self.residual[rows] = self._y[rows] - block @ self.x
            self.z[rows] = self.residual[rows] + onsager_term[rows]
            self._correlation += (self.z[rows].conj() @ block).conj()


def start_iteration(
    A: Matrix, y: Vector, denoiser: Denoiser, threshold_sd: float, *, onsager: bool = True
) -> Iteration:
    """The faster of the two iterations for this array or operator, in the type of `y`."""
    if isinstance(A, np.ndarray) and A.flags.c_contiguous and A.size * y.itemsize > _CACHE_BYTES:
        array = A.astype(y.dtype, copy=False)
        return OnePassIteration(array, y, denoiser, threshold_sd, onsager=onsager)
    return Iteration(*products(A, y.dtype), y, A.shape[1], denoiser, threshold_sd, onsager=onsager)
