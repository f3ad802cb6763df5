"""A real matrix, known by its two products and perhaps by its entries."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

import numpy as np
import scipy.linalg
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from setheory.errors import ConvergenceError, InputError

Product = Callable[[np.ndarray], np.ndarray]
RowMap: TypeAlias = np.ndarray | scipy.sparse.sparray | LinearOperator
"""A matrix W that combines the rows of another."""
SMALLEST = 1e-300
"""A row or a column of smaller norm counts as zero, since its reciprocal would soon overflow."""
ZERO_MATRIX = f"A is zero, or below {SMALLEST:g}, so y tells nothing about x"
ROUNDING = 1e-14
"""The least relative residual that a linear solve in float64 can be asked for."""
SMALL_ENTRIES = 2**22
"""A sparse matrix or an operator up to this size may be made dense."""
FORMED_ENTRIES = 2**24
"""And up to this size when products alone have failed."""
SAFE_SCALE = 1e100
"""Numbers between this and its reciprocal can be squared and summed without leaving float64."""
MILD_SCALE = 1e6
"""A matrix whose norms are within this factor of 1 is not worth a division."""
_PROBE_SEED = 0x5E7E0
"""No caller's own generator is likely to have this seed, and with it to have drawn A."""


def is_safe(size: float) -> bool:
    return 1 / SAFE_SCALE < size < SAFE_SCALE


def clamped(value: float, bound: float) -> float:
    """The number between 1/`bound` and `bound` that is nearest to `value`."""
    return min(max(value, 1 / bound), bound)


def check_representable(values: np.ndarray | float) -> None:
    if not np.isfinite(values).all():
        raise ConvergenceError("x is too large for double precision; rescale A or y")


def safe_norm(vector: np.ndarray) -> float:
    """The Euclidean norm, also of entries whose squares overflow or underflow."""
    plain = math.sqrt(vector.dot(vector))
    if is_safe(plain):
        return plain
    return float(scipy.linalg.norm(vector, check_finite=False))


def _exact_row_norms(matrix: np.ndarray) -> np.ndarray:
    norms = np.sqrt(np.einsum("ij,ij->i", matrix, matrix))
    for row in np.flatnonzero(~((norms > 1 / SAFE_SCALE) & (norms < SAFE_SCALE))):
        norms[row] = safe_norm(matrix[row])
    return norms


def probes(length: int) -> Iterator[np.ndarray]:
    """Random vectors with entries of mean 0 and variance 1, the same in every run."""
    rng = np.random.default_rng([_PROBE_SEED, length])
    while True:
        yield rng.uniform(-math.sqrt(3), math.sqrt(3), length)


@dataclass(frozen=True)
class LinearMap:
    shape: tuple[int, int]
    forward: Product
    adjoint: Product
    entries: np.ndarray | None = None
    sparse: scipy.sparse.sparray | None = None
    """The matrix itself, if it is a sparse one."""

    @staticmethod
    def of(matrix: np.ndarray | scipy.sparse.sparray) -> "LinearMap":
        """The map of a dense or sparse matrix of float64."""
        forward, adjoint = matrix.__matmul__, matrix.T.__matmul__
        if isinstance(matrix, np.ndarray):
            return LinearMap(matrix.shape, forward, adjoint, entries=matrix)
        return LinearMap(matrix.shape, forward, adjoint, sparse=matrix)

    @property
    def held(self) -> np.ndarray | scipy.sparse.sparray | None:
        """The matrix, dense or sparse, or None if only its products are known."""
        return self.sparse if self.entries is None else self.entries

    @property
    def T(self) -> "LinearMap":
        if self.held is None:
            return LinearMap(self.shape[::-1], self.adjoint, self.forward)
        return LinearMap.of(self.held.T)

    def divided(self, scale: float) -> "LinearMap":
        """A/scale, with no copy of the entries and no work on the long side."""
        factor = 1 / scale
        return LinearMap(
            self.shape, lambda x: factor * self.forward(x), lambda z: self.adjoint(factor * z)
        )

    def after(self, W: RowMap) -> "LinearMap":
        """WA, which stays dense or sparse where it can."""
        if self.entries is not None:
            return LinearMap.of(W @ self.entries)
        if self.sparse is not None and scipy.sparse.issparse(W):
            return LinearMap.of(W @ self.sparse)
        transposed = W.T
        return LinearMap(
            (W.shape[0], self.shape[1]),
            lambda x: W @ self.forward(x),
            lambda z: self.adjoint(transposed @ z),
        )

    def to_array(self) -> np.ndarray:
        """The entries. Those of an operator cost one product for each row or column."""
        if self.entries is not None:
            return self.entries
        if self.sparse is not None:
            return self.sparse.toarray()
        n, N = self.shape
        if n > N:
            return self.T.to_array().T
        entries = np.empty(self.shape)
        for row in range(n):
            entries[row] = self.adjoint(np.eye(1, n, row)[0])
        return entries

    def formed(self) -> "LinearMap":
        """The same map with its entries."""
        return LinearMap.of(self.to_array())

    def row_norms(self, count: int) -> np.ndarray:
        """The norms of the rows: exact from the entries, or else estimated by `count` products."""
        if self.entries is not None:
            norms = _exact_row_norms(self.entries)
        elif self.sparse is not None and is_safe(abs(self.sparse.data).max(initial=0)):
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
