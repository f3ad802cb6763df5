"""VAMP for the matrices that users have."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from setheory.solvers.recovery.amp import AmpResult, solve
from setheory.solvers.recovery.inputs import SIZES, Operand, noise_share
from setheory.solvers.recovery.iterative.attempt import Attempt, attempt
from setheory.solvers.recovery.iterative.preparation import with_orthogonal_rows
from setheory.solvers.recovery.iterative.task import USUAL_ITERATIONS, read_task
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
    snr: Exact | None = None,
) -> AmpResult:
    """Recover a signal x from y = Ax by vector AMP, which allows any singular values.

    An array is factorised once. An operator with AAᵀ a multiple of I, such as a partial Fourier
    transform, is used as it is, in O(N) memory. `noise_variance` is that of each measurement,
    and `snr`, in dB, may stand in for it.
    `condition` lets uneven rows and columns be scaled. All else is as for `amp`.

    >>> A = np.geomspace(1, 1e-3, 100)[:, None] * np.random.default_rng(0).normal(size=(100, 200))
    >>> result = vamp(A, 3 * A[:, 0] - A[:, 2])
    >>> result.converged, result.x[:4].round(5).tolist() == [3, 0, -1, 0]
    (True, True)
    """
    noise = float(SIZES.exact(noise_variance, "noise_variance"))
    share = noise_share(snr, noise)
    task = read_task(
        "vamp",
        A,
        y,
        problem,
        lam=lam,
        units=units,
        denoiser=denoiser,
        iterations=iterations,
        max_iterations=max_iterations,
        tol=tol,
        condition=condition,
    )

    def by_vamp(budget: int, keeps_faint: bool) -> Attempt:
        given = task.given
        variance = noise / given.parts if share is None else share * float(np.mean(given.y**2))
        system = with_orthogonal_rows(given, variance, task.condition, keeps_faint)
        return attempt(task, system, budget)

    return solve(task, by_vamp)
