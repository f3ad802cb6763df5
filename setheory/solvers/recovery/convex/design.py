"""A matrix with all that is worked out about it once, for every y and every penalty."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.sparse.linalg import LinearOperator, cg

from setheory.solvers.recovery import inspection
from setheory.solvers.recovery.conditioning import Conditioned, is_faint
from setheory.solvers.recovery.linear_map import (
    FORMED_ENTRIES,
    ROUNDING,
    SMALLEST,
    LinearMap,
    Product,
    safe_norm,
)
from setheory.solvers.recovery.real_system import DOUBLE_PRECISION
from setheory.solvers.recovery.shapes import BlockDiagonal

MOST_COLUMNS = 6000
"""The largest support that is factorised. Conjugate gradients serve the larger ones."""
_CG_STEPS = 200
_PARALLEL = 1e-9
"""Two rows at a smaller angle count as one measurement."""
_SHORTEST = 1e-150
"""A shorter column has a squared norm that underflows, so it always counts as zero."""
_RIDGES = (ROUNDING, 1e-11, 1e-8, 1e-4, 1.0)
"""The shares of its diagonal that are added to a matrix in turn, until it can be factorised."""


class Changed(NamedTuple):
    """A design that was made from another, and the way back to that one."""

    design: "Design"
    change: Conditioned


class Design:
    """`row_energy` is c if AAᵀ = cI, and `precision` the relative error that rounding explains."""

    def __init__(
        self,
        A: LinearMap,
        block: int,
        precision: float,
        row_energy: float | None = None,
        *,
        is_even: bool = False,
    ) -> None:
        self.A, self.block, self.precision, self.row_energy = A, block, precision, row_energy
        self.n, self.size = A.shape
        self.rank = min(A.shape)
        """An upper bound, until `whitened` has found it."""
        self.products = 0
        """The pairs of products that conjugate gradients have taken."""
        self._is_even, self._prefers_factors = is_even, A.entries is not None
        self._capacity = min(self.size, 2 * self.n + 64, MOST_COLUMNS)
        self._known = np.empty(0, np.intp)
        self._row_basis: np.ndarray | None = None

    @cached_property
    def norms(self) -> np.ndarray:
        """The norms of the columns, averaged over each block. An operator's are rough."""
        if self._is_even and self.row_energy:
            return np.broadcast_to(math.sqrt(self.row_energy * self.n / self.size), self.size)
        squares = self.A.T.row_norms(2 * inspection.FEW_PROBES) ** 2
        return np.sqrt(squares.reshape(-1, self.block).mean(axis=1).repeat(self.block))

    @cached_property
    def is_faint(self) -> np.ndarray:
        """For each column, whether it is zero, or could be so but for rounding."""
        return is_faint(self.norms, self.norms.max(), self.precision)

    @cached_property
    def energies(self) -> np.ndarray:
        """The squared norms, to divide by. A faint column has their mean, and so stays faint."""
        squares = self.norms**2
        return np.where(self.is_faint, squares.mean() or 1.0, squares)

    @cached_property
    def scale(self) -> float:
        """The root mean square of the norms of the columns."""
        return math.sqrt(self.energies.mean())

    @cached_property
    def unevenness(self) -> float:
        """The norm of the longest column over the shortest's, less what estimates can add."""
        if self._is_even:
            return 1.0
        margin = 0.05 if self.A.held is None else 0
        short, long = np.quantile(self.energies, [margin, 1 - margin])
        return math.sqrt(long / short)

    def _with_unit_columns(self, is_kept: np.ndarray) -> Changed:
        change = Conditioned(self.A)
        if not is_kept.all():
            change.keep_columns(is_kept)
        change.divide_columns(self.norms[is_kept])
        return Changed(Design(change.A, self.block, self.precision), change)

    @cached_property
    def evened(self) -> Changed:
        """The same with columns of norm 1, and without the faint ones."""
        return self._with_unit_columns(~self.is_faint)

    @cached_property
    def evened_with_faint(self) -> Changed | None:
        """The same with the faint columns scaled up too, or None if all of them are zero."""
        is_nonzero = self.norms > _SHORTEST
        return self._with_unit_columns(is_nonzero) if (is_nonzero & self.is_faint).any() else None

    @cached_property
    def single(self) -> np.ndarray:
        """The entries in float32."""
        return np.asarray(self.A.entries, np.float32)

    @property
    def is_within_reach(self) -> bool:
        """Whether there is room for the entries and for an n × n matrix."""
        is_held = self.A.held is not None
        return self.n <= MOST_COLUMNS and (is_held or self.n * self.size <= FORMED_ENTRIES)

    @cached_property
    def explicit(self) -> LinearMap:
        """A with its entries, dense or sparse."""
        return self.A if self.A.sparse is not None else self.A.formed()

    @cached_property
    def _row_scales(self) -> np.ndarray:
        norms = self.A.row_norms(0)
        typical = float(np.median(norms[norms > 0])) if norms.any() else 1.0
        return np.where(is_faint(norms, typical, self.precision), typical, norms)

    @cached_property
    def whitened(self) -> Changed:
        """The same with rows as nearly orthonormal as is safe. Without entries, this design."""
        change = Conditioned(self.A)
        if self.A.entries is None:
            # Products show repeated rows, such as a real signal's conjugate frequencies.
            merger = None if self.row_energy else inspection.row_merger(self.A, _PARALLEL)
            if merger is not None:
                self.rank = min(merger.shape[0], self.size)
            return Changed(self, change)
        # A larger gain in W would turn the rounding in y, or in the dual, into a gap.
        floor = math.sqrt(self.precision) * (10 if self.precision > DOUBLE_PRECISION else 1)
        change.divide_rows(self._row_scales)
        self._row_basis, _ = change.orthogonalise(rounding=self.precision / 100, floor=floor)
        self.rank = change.A.shape[0]
        return Changed(Design(change.A, self.block, self.precision, 1.0), change)

    def share_outside(self, y: np.ndarray) -> float:
        """How much of y no x can fit, with the rows at one norm. Without entries it is unknown."""
        if self.whitened.design.n == self.n or self._row_basis is None:
            return 0.0
        basis, y = self._row_basis, y / self._row_scales  # Its rows are orthogonal.
        inside = (basis @ y / np.einsum("ij,ij->i", basis, basis)) @ basis
        return safe_norm(y - inside) / (safe_norm(y) or 1.0)

    def on(self, places: np.ndarray) -> LinearMap:
        """The columns at these places."""
        source, size, spots = self.A, self.size, places
        if self.A.entries is not None and self.can_factorise(places):
            spots, size = self._learn(places), len(self._known)
            source = LinearMap.of(self._columns[:size].T)
        elif self.A.sparse is not None:
            return LinearMap.of(self.A.sparse[:, places])

        def forward(values: np.ndarray) -> np.ndarray:
            x = np.zeros(size)
            x[spots] = values
            return source.forward(x)

        return LinearMap((self.n, len(places)), forward, lambda z: source.adjoint(z)[spots])

    def can_factorise(self, places: np.ndarray) -> bool:
        """Without entries a column costs a pair of products, so as many must have been spent."""
        is_due = self.A.entries is not None or len(places) <= self.products
        return self._prefers_factors and is_due and len(places) <= self._capacity

    def _learn(self, places: np.ndarray) -> np.ndarray:
        """Extend the Gram matrix of the columns met so far, and say where these are in it."""
        new = np.setdiff1d(places, self._known, assume_unique=True)
        if not len(self._known) or len(self._known) + len(new) > self._capacity:
            self._known, new = self._known[:0], places
            self._spots = np.empty(self.size, np.intp)
            self._gram = np.empty((self._capacity, self._capacity))
            self._columns = np.empty((self._capacity, 0 if self.A.entries is None else self.n))
        if len(new):
            start, self._known = len(self._known), np.append(self._known, new)
            end = len(self._known)
            self._spots[new] = np.arange(start, end)
            rows = self._gram[start:end, :end]
            if self.A.entries is not None:
                columns = self._columns[:end]
                _gather(self.A.entries, new, columns[start:])
                rows[:, :start] = columns[start:] @ columns[:start].T
                rows[:, start:] = columns[start:] @ columns[start:].T
            elif self.A.sparse is not None:
                rows[:] = (self.A.sparse[:, new].T @ self.A.sparse[:, self._known]).toarray()
            else:
                for row, place in zip(rows, new, strict=True):
                    column = self.A.forward(np.eye(1, self.size, place)[0])
                    row[:] = self.A.adjoint(column)[self._known]
            self._gram[:start, start:end] = rows[:, :start].T
        return self._spots[places]

    def factorised(self, places: np.ndarray, extra: BlockDiagonal) -> Product:
        """v ↦ (AᵀA + extra)⁻¹v, for the columns at these places."""
        spots = self._learn(places)
        matrix = self._gram[spots, : len(self._known)].take(spots, axis=1)
        extra.add_to(matrix)
        return inverse_of(matrix)

    def iterate(
        self, product: Product, b: np.ndarray, accuracy: float, rough: Product | None = None
    ) -> np.ndarray:
        """Solve product(x) = b by conjugate gradients. If they fail, factorise from now on.

        `rough` is a cheap approximation to the inverse.
        """

        def count(_: np.ndarray) -> None:
            self.products += 1

        def operator(function: Product) -> LinearOperator:
            return LinearOperator((len(b), len(b)), function, dtype=float)

        scaling = None if rough is None else operator(rough)
        x, failed = cg(
            operator(product), b, rtol=accuracy, maxiter=_CG_STEPS, M=scaling, callback=count
        )
        self._prefers_factors |= bool(failed)
        return x if np.isfinite(x).all() else np.zeros_like(b)


def _gather(entries: np.ndarray, places: np.ndarray, rows: np.ndarray) -> None:
    """Copy columns into rows, by strips that stay in the cache while they are transposed."""
    if entries.flags.f_contiguous:
        rows[:] = entries.T[places]
        return
    for top in range(0, len(entries), 64):
        rows[:, top : top + 64] = entries[top : top + 64].take(places, axis=1).T


def inverse_of(matrix: np.ndarray) -> Product:
    """For a positive semidefinite matrix, with the least ridge that lets Cholesky's method pass."""
    diagonal = matrix.diagonal().copy()
    for ridge in _RIDGES:
        np.fill_diagonal(matrix, diagonal * (1 + ridge) + SMALLEST)
        factor, failure = scipy.linalg.lapack.dpotrf(matrix.T, lower=True, clean=False)
        if not failure:
            break
    if failure or not len(matrix):
        return np.zeros_like
    return lambda v: scipy.linalg.lapack.dpotrs(factor, v, lower=True)[0]
