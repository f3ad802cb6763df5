"""VAMP for the matrices that users have."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from setheory.documentation import documented
from setheory.solvers.recovery.amp import AmpResult, solve
from setheory.solvers.recovery.inputs import SIZES, Operand, noise_share
from setheory.solvers.recovery.iterative.attempt import Attempt, attempt
from setheory.solvers.recovery.iterative.preparation import with_orthogonal_rows
from setheory.solvers.recovery.iterative.task import USUAL_ITERATIONS, read_task
from setheory.types import DenoiserLike, Exact, ProblemLike, Units


@documented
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
    """Recover a sparse x from y = Ax by vector AMP, which allows any singular values.

    Parameters
    ----------
    A, y, problem, lam.solver, units, denoiser, snr.solver
    noise_variance : float
        The variance of the noise on each measurement.
    iterations : int
        The most iterations, for all attempts together.
    tol : float
        The bound on ‖y − Ax‖/‖y‖.
    condition : bool
        Whether uneven rows and columns may be scaled.
    max_iterations : int
        An older name of `iterations`.

    Returns
    -------
    AmpResult
        The estimate, and why the run stopped. A failure is reported there, and does not raise.

    Raises
    ------
    InputError
        If the shapes do not fit, or A is an operator of more than 2²⁴ entries whose rows are
        not orthogonal.

    See Also
    --------
    amp, recover

    Notes
    -----
    An array is factorised once, in O(n²N) time. Without noise its rows are orthonormalised, and
    with noise they are only rotated, so that the noise stays white. An operator with AAᵀ a
    multiple of I, such as a partial Fourier transform, is used as it is, at two products a step
    and in O(N) memory.

    References
    ----------
    Rangan, Schniter and Fletcher (2019), "Vector approximate message passing".

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> A = np.geomspace(1, 1e-3, 100)[:, None] * np.random.default_rng(0).normal(size=(100, 200))
    >>> result = st.vamp(A, 3 * A[:, 0] - A[:, 2])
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
