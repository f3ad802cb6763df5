"""A real matrix, known by its two products and perhaps by its entries."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import scipy.linalg

from setheory.errors import ConvergenceError, InputError

Product = Callable[[np.ndarray], np.ndarray]
SMALLEST = 1e-300
"""A row or a column of smaller norm counts as zero, since its reciprocal would soon overflow."""
ZERO_MATRIX = f"A is zero, or below {SMALLEST:g}, so y tells nothing about x"
SMALL_ENTRIES = 2**22
"""A sparse matrix or an operator up to this size may be made dense."""
FORMED_ENTRIES = 2**24
"""And up to this size when products alone have failed."""


def finite(values: Any) -> Any:
    if not np.isfinite(values).all():
        raise ConvergenceError("x is too large for double precision; rescale A or y")
    return values


def safe_norm(vector: np.ndarray) -> float:
    """The Euclidean norm, also of entries whose squares overflow or underflow."""
    square = float(vector.dot(vector))
    if 1e-280 < square < math.inf:
        return math.sqrt(square)
    return float(scipy.linalg.norm(vector, check_finite=False))


def _exact_row_norms(matrix: np.ndarray) -> np.ndarray:
    norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    for row in np.flatnonzero(~((norms > 1e-140) & (norms < math.inf))):
        norms[row] = safe_norm(matrix[row])
    return norms


def probes(length: int) -> Iterator[np.ndarray]:
    """Random vectors with entries of mean 0 and variance 1, the same in every run."""
    # No caller's own generator is likely to have this seed, and with it to have drawn A.
    rng = np.random.default_rng([0x5E7E0, length])
    while True:
        yield rng.uniform(-math.sqrt(3), math.sqrt(3), length)


@dataclass(frozen=True)
class LinearMap:
    shape: tuple[int, int]
    forward: Product
    adjoint: Product
    entries: np.ndarray | None = None
    sparse: Any = None
    """The matrix itself, if it is a sparse one."""

    @staticmethod
    def of(matrix: Any) -> "LinearMap":
        """The map of a dense or sparse matrix of float64."""
        held = (matrix, None) if isinstance(matrix, np.ndarray) else (None, matrix)
        return LinearMap(matrix.shape, matrix.__matmul__, matrix.T.__matmul__, *held)

    @property
    def T(self) -> "LinearMap":
        entries, sparse = (None if held is None else held.T for held in (self.entries, self.sparse))
        return LinearMap(self.shape[::-1], self.adjoint, self.forward, entries, sparse)

    def divided(self, scale: float) -> "LinearMap":
        """A/scale, with no copy of the entries and no work on the long side."""
        factor = 1 / scale
        return LinearMap(
            self.shape, lambda x: factor * self.forward(x), lambda z: self.adjoint(factor * z)
        )

    def after(self, W: Any) -> "LinearMap":
        """WA, for a matrix or a SciPy operator W."""
        if self.entries is not None:
            return LinearMap.of(W @ self.entries)
        transposed = W.T
        return LinearMap(
            (W.shape[0], self.shape[1]),
            lambda x: W @ self.forward(x),
            lambda z: self.adjoint(transposed @ z),
        )

    def formed(self) -> "LinearMap":
        """The same map with its entries, at one product for each row or column."""
        if self.entries is not None:
            return self
        if self.sparse is not None:
            return LinearMap.of(self.sparse.toarray())
        n, N = self.shape
        if n > N:
            return self.T.formed().T
        entries = np.empty(self.shape)
        for row in range(n):
            entries[row] = self.adjoint(np.eye(1, n, row)[0])
        return LinearMap.of(entries)

    def row_norms(self, count: int) -> np.ndarray:
        """The norms of the rows: exact from the entries, or else estimated by `count` products."""
        if self.entries is not None:
            norms = _exact_row_norms(self.entries)
        elif self.sparse is not None and 1e-100 < abs(self.sparse.data).max(initial=0) < 1e100:
            norms = np.sqrt(self.sparse.power(2).sum(axis=1))
        else:
            norms = np.zeros(self.shape[0])
            for probe in islice(probes(self.shape[1]), count):
                np.hypot(norms, self.forward(probe), out=norms)
            norms /= math.sqrt(count)
        if not norms.max() < 1 / SMALLEST:
            raise InputError(
                f"A is out of range: its norms, and their ratios, must be below {1 / SMALLEST:.0e}"
            )
        return np.where(norms < SMALLEST, 0, norms)
