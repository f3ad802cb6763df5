"""The algorithms that other libraries provide: linear programming, OMP and LARS."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import numpy as np
from scipy.optimize import linprog

from setheory.errors import ConvergenceError
from setheory.extras import require
from setheory.model.matrices.transforms import Matrix, dense
from setheory.solvers.comparison.settings import Settings
from setheory.solvers.iterations.amp import Vector, norm

_WARNING_FILTERS = threading.Lock()
_TIE_BREAK = 1e-7
"""LARS loses its path when two correlations tie, as they do for ±1 entries and amplitudes.

Weights this near 1 part them, and move no unique minimum of ‖x‖₁.
"""


def linear_program(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """By HiGHS, among the x with Ax = y: the least ‖x‖₁, the least Σx ≥ 0, or any in the box."""
    A = dense(A)
    size = A.shape[1]
    signed, box = settings.problem == "signed", settings.problem == "box"
    # HiGHS's tolerances are absolute. The box fixes the scale; the other problems have none.
    scale = 1.0 if box else float(abs(y).max()) or 1.0
    columns = np.hstack([A, -A]) if signed else A
    result = linprog(
        np.zeros(size) if box else np.ones(columns.shape[1]),
        A_eq=columns,
        b_eq=y / scale,
        bounds=(-1, 1) if box else (0, None),
        options={"presolve": False},  # It finds nothing to remove from a dense matrix.
    )
    if result.x is None:
        raise ConvergenceError(f"HiGHS did not solve the linear program: {result.message}")
    return scale * (result.x[:size] - result.x[size:] if signed else result.x)


def scikit_learn() -> ModuleType:
    return require("sklearn.linear_model", "compare", "OMP or LARS")


@contextmanager
def _path_may_end_early() -> Iterator[None]:
    """Above the transition the active columns become dependent: a failure, and no news."""
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Orthogonal matching pursuit ended prematurely")
        warnings.filterwarnings("ignore", "Regressors in active set|Early stopping the lars path")
        yield


def orthogonal_matching_pursuit(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """OMP, until the residual vanishes."""
    scale = norm(y) or 1.0
    with _path_may_end_early():
        x = scikit_learn().orthogonal_mp(dense(A), y / scale, tol=(settings.tol / 100) ** 2)
    return scale * x


def lars(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """LARS with the LASSO modification, down to a penalty that leaves an error far below tol."""
    n = len(y)
    weights = 1 + _TIE_BREAK * np.random.default_rng(0).random(A.shape[1])
    # scikit-learn ends the path once max|Aᵀr|/n is below float32's epsilon. In this scale
    # that is when ‖r‖/‖y‖ is about tol/100.
    scale = (norm(y) or 1.0) * settings.tol / 100 / (n**1.5 * float(np.finfo(np.float32).eps))
    with _path_may_end_early():
        *_, x = scikit_learn().lars_path(
            dense(A) * weights,
            y / scale,
            method="lasso",
            positive=settings.problem == "positive",
            max_iter=20 * n,
            return_path=False,
            copy_X=False,
        )
    return scale * weights * x
