"""AMP for the matrices that users have."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setheory.display import Plottable
from setheory.documentation import documented
from setheory.solvers.recovery.convex import findings
from setheory.solvers.recovery.inputs import Operand
from setheory.solvers.recovery.iterative.attempt import Attempt, attempt
from setheory.solvers.recovery.iterative.diagnosis import (
    HEADLINES,
    Status,
    Verdict,
    describe_conditioning,
)
from setheory.solvers.recovery.iterative.preparation import Prepared, at_a_glance, thoroughly
from setheory.solvers.recovery.iterative.task import USUAL_ITERATIONS, Task, read_task
from setheory.solvers.recovery.wording import counted, sentences
from setheory.types import DenoiserLike, Exact, ProblemLike, Units

_POINTER = "Try recover, which takes noise and any matrix, and proves its answer."


@documented
@dataclass(frozen=True, eq=False)
class AmpResult(Plottable):
    """What `amp` or `vamp` found, and how far to trust it.

    Attributes
    ----------
    x : ndarray
        The estimate, or after a failure the best iterate. It is finite, and fits y no worse
        than zero does.
    status : str
        "converged" if the residual is within tol, and x is the ℓ₁ solution or as sparse.
        "dense" if it is within tol, but x is past the transition or a sparser x fits too.
        "stalled" if progress ended, since y is noisy, the signal too dense or A far from
        random. Otherwise "diverged", or "max_iterations" if it was still improving.
    iterations : int
        The iterations of all attempts.
    residual : float
        ‖y − Ax‖/‖y‖, for A and y as they were given.
    message : str
        Why the run stopped, what to try, and what conditioning was done.
    conditioning : tuple of str
        What was done to A and y, in order.
    column_weights : ndarray or None
        If columns were scaled, the weights of the ℓ₁ norm that the run minimised.

    See Also
    --------
    amp, vamp

    Notes
    -----
    A small residual is no recovery, since n columns fit any y. So the entries of x above about
    √tol·‖y‖/√n must be fewer than the measurements, and a dual must prove their ℓ₁ norm the
    least within √tol. If message passing does not find that dual, basis pursuit is solved in
    full, and x must have no more nonzeros than its solution. For "box" the count alone decides.
    Whether y determines x is another question, which `recover` answers.

    No error of x is stated. For random matrices it is typically 1 to 100 times the residual.
    With noise, which includes single precision and text with few digits, the status is
    "stalled" and x need not solve any LASSO. A square A fits noise as well as a signal, and the
    status is then "dense" only if x leans on its weakest directions far more than a random
    vector does.

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> A = np.random.default_rng(0).normal(size=(100, 200))
    >>> st.amp(A, A[:, 3]).status
    'converged'
    """

    x: NDArray[Any] = field(repr=False)
    status: Status
    iterations: int
    residual: float
    message: str = field(repr=False)
    conditioning: tuple[str, ...] = ()
    column_weights: NDArray[np.float64] | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        """Whether the status is "converged"."""
        return self.status == "converged"


def _for_a_real_signal(task: Task, outcome: Attempt) -> Verdict:
    """The verdict where A is complex and x was taken to be real, which may be the fault."""
    status, explanation = outcome.verdict
    rows, columns = outcome.system.A.shape
    # As many real equations as unknowns have a real solution, whatever the signal was.
    is_forced = rows >= columns == task.given.A.shape[0]
    if outcome.converged and not is_forced:
        return outcome.verdict
    if findings.must_be_complex(task.given):
        return Verdict("dense" if outcome.converged else status, findings.COMPLEX_FIT)
    if outcome.converged:
        return outcome.verdict
    hint = "A is complex: if x may be so too, choose the problem 'complex'."
    return Verdict(status, sentences(explanation, hint))


def _result(task: Task, outcome: Attempt) -> AmpResult:
    given, problem, system = task.given, task.problem, outcome.system
    verdict, steps = outcome.verdict, system.steps
    if given.is_split and not problem.is_complex:
        verdict = _for_a_real_signal(task, outcome)
        steps = ["split complex rows into real and imaginary parts", *steps]
    weights = None
    if system.weights is not None:
        weights = system.spread(system.weights)[:: 2 if problem.is_complex else 1]
    message = sentences(
        f"{HEADLINES[verdict.status]} after {counted(outcome.steps, 'iteration')}, at a relative "
        f"residual of {outcome.residual:.2g}.",
        "" if verdict.status == "converged" else _POINTER,
        verdict.explanation,
        describe_conditioning(steps, weights is not None, problem),
    )
    x = given.signal(outcome.x)
    return AmpResult(
        x, verdict.status, outcome.steps, outcome.residual, message, tuple(steps), weights
    )


def solve(task: Task, method: Callable[[int, bool], Attempt]) -> AmpResult:
    """`method(budget, keeps_faint)` conditions the system and iterates on it.

    Columns that could be zero but for rounding are left out at first. They may also be real ones
    in a tiny unit, which only a fit with most of the measurements to spare can show.
    """
    if not task.given.y.any():
        x = task.given.signal(np.zeros(task.given.A.shape[1]))
        return AmpResult(x, "converged", 0, 0.0, "Converged at once: y is zero, which x = 0 fits.")
    first = method(task.budget, False)
    if first.converged or not first.system.has_lost_faint or first.steps == task.budget:
        return _result(task, first)
    second = method(task.budget - first.steps, True)
    is_shown = second.converged and second.used <= first.system.A.shape[0] / 2
    return _result(task, replace(second if is_shown else first, steps=first.steps + second.steps))


def _by_amp(task: Task, budget: int, keeps_faint: bool) -> Attempt:
    given = task.given
    if not task.condition:
        return attempt(task, Prepared(given.A, given=given), budget)
    first = attempt(task, at_a_glance(given, keeps_faint), budget)
    if not first.may_improve or first.steps == budget:
        return first
    # A glance misses some faults, and even a Gaussian matrix is now and then unstable.
    second = attempt(task, thoroughly(given, keeps_faint), budget - first.steps)
    # Its answer is to a weighted problem, so it must be clearly the better one.
    margin = 1 if first.verdict.status == "diverged" else 3
    is_better = second.converged or margin * second.residual < first.residual
    return replace(second if is_better else first, steps=first.steps + second.steps)


@documented
@np.errstate(all="ignore")
def amp(
    A: Operand,
    y: ArrayLike,
    problem: ProblemLike = "signed",
    *,
    lam: Literal["optimal"] | Exact = "optimal",
    units: Units = "paper",
    iterations: int = USUAL_ITERATIONS,
    tol: Exact = 1e-8,
    denoiser: DenoiserLike = "soft",
    condition: bool = True,
    max_iterations: int = USUAL_ITERATIONS,
) -> AmpResult:
    """Recover a sparse x from y = Ax by approximate message passing.

    This is the iteration that state evolution describes. It is made for large random matrices.
    For noise or structure, or simply for the answer, use `recover`.

    Parameters
    ----------
    A, y, problem, lam.solver, units, denoiser
    iterations : int
        The most iterations, for all attempts together.
    tol : float
        The bound on ‖y − Ax‖/‖y‖.
    condition : bool
        Whether to rescale A and decorrelate its rows as far as AMP needs. False runs textbook
        AMP on A as it is.
    max_iterations : int
        An older name of `iterations`.

    Returns
    -------
    AmpResult
        The estimate, and why the run stopped. A failure is reported there, and does not raise.

    Raises
    ------
    InputError
        If the shapes do not fit, or an entry is not finite.

    See Also
    --------
    vamp : The same for any singular values.
    recover
    StateEvolution : Predicts its error.

    Notes
    -----
    From x = 0 and z = y, it repeats in float64::

        x ← η(x + Aᵀz; λσ),   z ← y − Ax + ⟨η′⟩ z/δ,   σ² = δ‖z‖²/n

    δ counts independent measurements: a repeated one counts once, and a complex one of a real
    signal twice. For a rule that jumps, the mean slope ⟨η′⟩ includes the jumps. With N of a few
    dozen, or only a few entries in each column, AMP fails on signals that the linear program
    recovers.

    AMP expects independent entries of mean 0 and variance 1/n. Conditioning compares A with
    such a matrix, and mends only what differs:

    - An overall scale from 1e-290 to 1e290 is divided out, complex rows of a real problem are
      split, and zero or repeated rows are dropped or averaged.
    - Uneven rows are scaled. A mean, a 0/1 pattern or correlated rows are removed by
      orthonormalising the rows. With noise, both weight the errors.
    - A column that is zero up to rounding is left out, and its entry is 0.
    - Uneven columns are scaled, each block as a whole. AMP then seeks the least weighted ℓ₁
      norm.

    If the first attempt is unstable or ends far from a recovery, a second applies every remedy
    and shortens the steps. If a run without the faint columns fails, it is repeated with them,
    and counts only if it converges with half of the measurements to spare.

    Operators and sparse matrices are inspected by products with seeded random vectors: 4 if the
    rows are orthogonal and the columns even, and else 40 to 200. A faulty one of up to 2²²
    entries (2²⁴ in a second attempt) is made dense. A larger one is never formed, and up to
    eight dominant directions are projected out. That does not mend a wide spectrum such as a
    blur's, so pass a dense array if it fits.

    With n ≥ N independent rows, x is the least-squares solution, clipped to the problem's
    range.

    References
    ----------
    Section I of {paper}.

    Examples
    --------
    >>> import numpy as np
    >>> import setheory as st
    >>> A = np.random.default_rng(0).integers(0, 2, size=(100, 200))
    >>> result = st.amp(A, 3 * A[:, 0] - A[:, 2])
    >>> result.converged, result.x[:4].round(5).tolist() == [3, 0, -1, 0]
    (True, True)
    >>> result.conditioning
    ('orthonormalised the rows',)
    """
    task = read_task(
        "amp",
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
    return solve(task, partial(_by_amp, task))
