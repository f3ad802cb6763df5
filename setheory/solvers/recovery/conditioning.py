"""The changes to A that leave the solutions of Ax = y as they are, and the way back from them.

Rows are combined by a matrix W and columns are divided by weights w, which gives the system
(W A diag(1/w)) (wx) = Wy. Its ℓ₁ norm is Σ wⱼ|xⱼ|. Each solver chooses the changes that it needs:
`amp` and `vamp` in `iterative/preparation.py`, and `recover` in `convex/prepared.py` and
`convex/design.py`.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator

from setheory.solvers.iterations.rows import SVD_ROUNDING, orthogonal_rows
from setheory.solvers.recovery.linear_map import LinearMap, RowMap


def is_faint(norms: np.ndarray, reference: float | np.ndarray, precision: float) -> np.ndarray:
    """Which rows or columns could be zero but for rounding, beside one of the norm `reference`.

    Scaled up, such a row would be a false equation, and such a column would fit anything.
    """
    return norms <= precision * reference


def _selection(is_kept: np.ndarray) -> scipy.sparse.csr_array:
    """The matrix that keeps some rows of another."""
    return scipy.sparse.eye_array(len(is_kept), format="csr")[np.flatnonzero(is_kept)]


@dataclass
class Conditioned:
    """A matrix, with a record of what has been done to it. Each change replaces `A`."""

    A: LinearMap
    columns: np.ndarray | None = None
    """For each column of the original matrix, whether it remains. None stands for all."""
    weights: np.ndarray | None = None
    """What the remaining columns were divided by, or None if they were left alone."""
    _row_maps: list[RowMap] = field(default_factory=list)
    """The factors of W, in the order in which they were applied."""

    def measurements(self, y: np.ndarray) -> np.ndarray:
        """Wy, which is the y of this system."""
        for W in self._row_maps:
            y = W @ y
        return y

    def original_dual(self, w: np.ndarray) -> np.ndarray:
        """Wᵀw, which proves of the original rows what w proves of these."""
        for W in reversed(self._row_maps):
            w = W.T @ w
        return w

    def original_signal(self, x: np.ndarray) -> np.ndarray:
        """The x of the original system, which is 0 where a column was left out."""
        return self.spread(x if self.weights is None else x / self.weights)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Values for the columns that remain, with zeros for those that were left out."""
        if self.columns is None:
            return values
        full = np.zeros(len(self.columns))
        full[self.columns] = values
        return full

    def combine_rows(self, W: RowMap) -> None:
        self.A = self.A.after(W)
        self._row_maps.append(W)

    def keep_rows(self, is_kept: np.ndarray) -> None:
        self.combine_rows(_selection(is_kept))

    def divide_rows(self, norms: np.ndarray) -> None:
        self.combine_rows(scipy.sparse.diags_array(1 / norms, format="csr"))

    def divide(self, scale: float) -> None:
        """Divide all the rows by one number. This copies nothing, and leaves only the products."""
        self.A = self.A.divided(scale)
        self._row_maps.append(scipy.sparse.eye_array(self.A.shape[0]) / scale)

    def project_out(self, basis: np.ndarray) -> None:
        """Make the rows blind to the orthonormal columns of `basis`."""

        def project(z: np.ndarray) -> np.ndarray:
            return z - basis @ (basis.T @ z)

        size = len(basis)
        self.combine_rows(LinearOperator((size, size), project, project, project, dtype=float))

    def orthogonalise(
        self, *, keep_noise_white: bool = False, rounding: float = SVD_ROUNDING, floor: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray | float]:
        """Apply `orthogonal_rows`, and return its W and the squared norms of the new rows."""
        rows, W, energies = orthogonal_rows(
            self.A.to_array(), keep_noise_white=keep_noise_white, rounding=rounding, floor=floor
        )
        self.A = LinearMap.of(rows)
        self._row_maps.append(W)
        return W, energies

    def keep_columns(self, is_kept: np.ndarray) -> None:
        self.A = self.A.T.after(_selection(is_kept)).T
        self.columns = is_kept if self.columns is None else self.spread(is_kept).astype(bool)
        if self.weights is not None:
            self.weights = self.weights[is_kept]

    def divide_columns(self, norms: np.ndarray) -> None:
        self.A = self.A.T.after(scipy.sparse.diags_array(1 / norms, format="csr")).T
        self.weights = norms if self.weights is None else self.weights * norms
