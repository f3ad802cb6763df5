"""VAMP for the matrices that users have."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from setheory.solvers.recovery.amp import USUAL_ITERATIONS, AmpResult, at_once, read_task, result_of
from setheory.solvers.recovery.inputs import SIZES, Operand
from setheory.solvers.recovery.iterative.attempt import attempt
from setheory.solvers.recovery.iterative.conditioning import with_orthogonal_rows
from setheory.types import DenoiserLike, Exact, ProblemLike, Units


@np.errstate(all="ignore")
def vamp(
    A: Operand,
    y: ArrayLike,
    problem: ProblemLike = "signed",
    *,
    noise_variance: Exact = 0,
    lam: Literal["optimal"] | Exact = "optimal",
    units: Units = "paper",
    iterations: int = USUAL_ITERATIONS,
    tol: Exact = 1e-8,
    denoiser: DenoiserLike = "soft",
    condition: bool = True,
    max_iterations: int = USUAL_ITERATIONS,
) -> AmpResult:
    """Recover a signal x from y = Ax by vector AMP, which allows any singular values.

    An array is factorised once. An operator with AAᵀ a multiple of I, such as a partial Fourier
    transform, is used as it is, in O(N) memory. `noise_variance` is that of each measurement.
    `condition` lets uneven rows and columns be scaled. All else is as for `amp`.

    >>> A = np.geomspace(1, 1e-3, 100)[:, None] * np.random.default_rng(0).normal(size=(100, 200))
    >>> result = vamp(A, 3 * A[:, 0] - A[:, 2])
    >>> result.converged, result.x[:4].round(5).tolist() == [3, 0, -1, 0]
    (True, True)
    """
    noise = float(SIZES.exact(noise_variance, "noise_variance"))
    rule, limits = (lam, units, denoiser), (iterations, max_iterations)
    task = read_task("vamp", A, y, problem, rule, limits, tol, condition)
    if not task.given.y.any():
        return at_once(task)
    system = with_orthogonal_rows(task.given, noise / (1 + task.given.is_split), task.condition)
    outcome = attempt(task, system, task.budget)
    return result_of(task, system, outcome, outcome.steps)
