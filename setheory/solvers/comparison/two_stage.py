"""Two-stage thresholding: pick candidates, fit them by least squares, keep the largest."""

import math

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from setheory.errors import InputError
from setheory.model.matrices.transforms import Matrix, dense
from setheory.solvers.comparison.settings import Settings
from setheory.solvers.comparison.tuned_values import MALEKI_DONOHO
from setheory.solvers.iterations.amp import Vector, norm

_MARGIN = 1000
"""The residual must be this far below the tolerance, which is one on the error of x."""


def _largest(values: Vector, count: int) -> NDArray[np.intp]:
    return np.argsort(-abs(values), kind="stable")[:count]


def _least_squares(columns: NDArray, y: Vector) -> Vector:
    """The best coefficients, and of those the shortest. Normal equations are tried first."""
    wide = columns.shape[1] > columns.shape[0]
    try:
        factor = scipy.linalg.cho_factor(columns @ columns.T if wide else columns.T @ columns)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(columns, y)[0]
    if wide:
        return scipy.linalg.cho_solve(factor, y) @ columns
    return scipy.linalg.cho_solve(factor, y @ columns)


def _two_stage(
    A: Matrix, y: Vector, settings: Settings, *, keep: int, add: int, refit: bool
) -> Vector:
    A = dense(A)
    x, residual = np.zeros(A.shape[1]), y
    support = np.empty(0, np.intp)
    seen = set()
    for _ in range(settings.iterations):
        candidates = np.union1d(support, _largest(residual @ A, add))
        # The candidates decide all that follows, so from here on the iteration goes in circles.
        if candidates.tobytes() in seen:
            break
        seen.add(candidates.tobytes())
        fitted = _least_squares(A[:, candidates], y)
        kept = _largest(fitted, keep)
        support = candidates[kept]
        x = np.zeros_like(x)
        x[support] = _least_squares(A[:, support], y) if refit else fitted[kept]
        residual = y - A @ x
        if norm(residual) <= settings.tol / _MARGIN * norm(y):
            break
    return x


def _sparsity(settings: Settings) -> int:
    if settings.sparsity is None:
        raise InputError("sparsity = None: CoSaMP and subspace pursuit must be told k, 1 or more")
    return settings.sparsity


def cosamp(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """CoSaMP (Needell and Tropp), told k: add 2k candidates and keep k."""
    k = _sparsity(settings)
    return _two_stage(A, y, settings, keep=k, add=2 * k, refit=False)


def subspace_pursuit(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """Subspace pursuit (Dai and Milenkovic), told k: add k candidates, keep k and fit again."""
    k = _sparsity(settings)
    return _two_stage(A, y, settings, keep=k, add=k, refit=True)


def tuned_two_stage(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """Maleki and Donoho's TST. It is not told k, and assumes the ρ given as its parameter."""
    n, size = A.shape
    rho = settings.parameter
    if rho is None:
        rho = MALEKI_DONOHO["tst"].rho_at(n / size)
    assumed = max(1, math.floor(round(rho * n, 6)))
    return _two_stage(A, y, settings, keep=assumed, add=assumed, refit=False)
