"""Systems with no fewer measurements than unknowns, where sparsity is not needed."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from setheory.solvers.recovery.diagnosis import Verdict, accept_residual
from setheory.solvers.recovery.linear_map import LinearMap, probes, safe_norm

_OUT_OF_STEPS = 7


def least_squares(A: LinearMap, y: np.ndarray, max_iterations: int) -> tuple[np.ndarray, int, bool]:
    """LSQR's solution, its iterations, and whether it finished."""
    operator = LinearOperator(A.shape, A.forward, A.adjoint, dtype=float)
    size = safe_norm(y) or 1.0
    x, reason, steps, *_ = lsqr(operator, y / size, atol=1e-14, btol=1e-14, iter_lim=max_iterations)
    return x * size, steps, reason != _OUT_OF_STEPS


def has_full_rank(A: LinearMap, max_iterations: int) -> bool:
    """Whether least squares finds a random x again from Ax."""
    planted = next(probes(A.shape[1]))
    found = least_squares(A, A.forward(planted), max_iterations)[0]
    return safe_norm(found - planted) < 1e-4 * safe_norm(planted)


def diagnose_determined(residual: float, tol: float, is_finished: bool, is_unique: bool) -> Verdict:
    method = "A has no fewer rows than columns, so least squares took the place of AMP."
    if residual <= tol and is_unique:
        return "converged", method
    if not is_finished:
        return "max_iterations", f"{method} Raise max_iterations."
    if not is_unique:
        cause = "But the rows are dependent, and x is one dense solution of many."
        return "dense", f"{method} {cause} Leave out the dependent rows."
    cause = "Either y is noisy, or the solution had to be clipped to the range of the problem."
    return "stalled", f"{method} {cause}{accept_residual(residual)}"
