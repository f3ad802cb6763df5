"""AMP for the matrices that users have."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setheory.display import Plottable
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


@dataclass(frozen=True, eq=False)
class AmpResult(Plottable):
    """What `amp` or `vamp` found, and how far to trust it."""

    x: NDArray[Any] = field(repr=False)
    """The estimate. It is finite, and fits y no worse than zero does."""
    status: Status
    iterations: int
    residual: float
    """‖y − Ax‖/‖y‖, for A and y as they were given."""
    message: str = field(repr=False)
    """Why the run stopped, what to try, and what conditioning was done."""
    conditioning: tuple[str, ...] = ()
    """What was done to A and y, in order."""
    column_weights: NDArray[np.float64] | None = field(default=None, repr=False)
    """If columns were scaled: the wⱼ for which the run sought the least Σ wⱼ|xⱼ|."""

    @property
    def converged(self) -> bool:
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
    """Recover a signal x from y = Ax by approximate message passing.

        x ← η(x + Aᵀz; λσ),   z ← y − Ax + ⟨η′⟩ z/δ,   σ² = δ‖z‖²/n

    `A` is an array, a sparse matrix, or a SciPy or PyLops operator, real or complex. x is real
    unless the `problem` is "complex". Unless `condition` is false, A is rescaled and its rows are
    decorrelated as far as AMP needs. The run has converged when ‖y − Ax‖ ≤ `tol`·‖y‖ and x is
    shown to be the ℓ₁ solution, or as sparse. Otherwise the result's `status` and `message` say
    what happened. For noise, and for matrices far from random, use `recover`.

    >>> A = np.random.default_rng(0).integers(0, 2, size=(100, 200))
    >>> result = amp(A, 3 * A[:, 0] - A[:, 2])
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
