"""Systems with no fewer measurements than unknowns, where sparsity is not needed."""

import math
from itertools import islice

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from setheory.solvers.recovery.iterative.diagnosis import Verdict, accept_residual
from setheory.solvers.recovery.linear_map import (
    FORMED_ENTRIES,
    ROUNDING,
    LinearMap,
    probes,
    safe_norm,
)

_OUT_OF_STEPS = 7
"""The reason that LSQR gives when it has reached its limit of iterations."""
_FOUND_AGAIN = 1e-4
"""Below the share of a random vector that a null space takes, which is at least about 1/√N."""
_CHANCE = 12
"""A χ² of one degree of freedom, the worst case, passes this once in 2,000 draws."""


def least_squares(A: LinearMap, y: np.ndarray, max_iterations: int) -> tuple[np.ndarray, int, bool]:
    """LSQR's solution, its iterations, and whether it finished."""
    operator = LinearOperator(A.shape, A.forward, A.adjoint, dtype=float)
    size = safe_norm(y) or 1.0
    x, reason, steps, *_ = lsqr(
        operator, y / size, atol=ROUNDING, btol=ROUNDING, iter_lim=max_iterations
    )
    return x * size, steps, reason != _OUT_OF_STEPS


def has_full_rank(A: LinearMap, max_iterations: int) -> bool:
    """Whether least squares finds a random x again from Ax."""
    planted = next(probes(A.shape[1]))
    found = least_squares(A, A.forward(planted), max_iterations)[0]
    return safe_norm(found - planted) < _FOUND_AGAIN * safe_norm(planted)


def is_amplified(A: LinearMap, x: np.ndarray) -> bool:
    """Whether x leans on the weakest directions of a square A, as noise does once it is solved for.

    It is set beside a random vector, which a signal that knows nothing of A resembles.
    """
    if A.shape[0] != A.shape[1] or math.prod(A.shape) > FORMED_ENTRIES or not x.any():
        return False
    A = A.formed()
    norms = A.row_norms(0)
    entries = A.to_array() / np.where(norms > 0, norms, 1)[:, None]
    trials = np.array([x / abs(x).max(), *islice(probes(len(x)), 32)])
    try:
        pulls = np.linalg.solve(entries.T, trials.T)
    except np.linalg.LinAlgError:
        return True
    gains = np.square(pulls).sum(axis=0) / np.square(trials).sum(axis=1)
    return not gains[0] < _CHANCE * gains[1:].mean()


def diagnose_determined(
    residual: float, tol: float, is_finished: bool, is_unique: bool, is_doubtful: bool
) -> Verdict:
    method = "A has no fewer rows than columns, so least squares took the place of the iteration."
    if is_doubtful:
        cause = "A square A fits noise as well, and this x has the look of amplified noise."
        return Verdict("dense", f"{method} {cause}")
    if residual <= tol and is_unique:
        return Verdict("converged", method)
    if not is_finished:
        return Verdict("max_iterations", f"{method} Raise iterations.")
    if not is_unique:
        cause = "But the rows are dependent, and x is one dense solution of many."
        return Verdict("dense", f"{method} {cause} Leave out the dependent rows.")
    cause = "Either y is noisy, or the solution had to be clipped to the range of the problem."
    return Verdict("stalled", f"{method} {cause}{accept_residual(residual)}")
