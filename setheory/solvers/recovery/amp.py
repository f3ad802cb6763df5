"""AMP for the matrices that users have."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setheory.display import Plottable
from setheory.limits import MAX_STEPS
from setheory.model.problems import resolve_problem
from setheory.numerics.exact import whole
from setheory.solvers.iterations.amp import Denoiser
from setheory.solvers.recovery.convex import findings
from setheory.solvers.recovery.inputs import TOLERANCES, Operand, flag, real_system
from setheory.solvers.recovery.iterative.attempt import Attempt, Task, attempt
from setheory.solvers.recovery.iterative.conditioning import Conditioned, at_a_glance, thoroughly
from setheory.solvers.recovery.iterative.diagnosis import HEADLINES, Status, describe_conditioning
from setheory.solvers.recovery.wording import counted
from setheory.theory.evolution.policy import resolve_policy, rule_and_threshold
from setheory.types import DenoiserLike, Exact, ProblemLike, Units

USUAL_ITERATIONS = 1000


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


def read_task(
    algorithm: Literal["amp", "vamp"],
    A: Operand,
    y: ArrayLike,
    problem: ProblemLike,
    rule: tuple[Any, Units, DenoiserLike],
    limits: tuple[int, int],
    tol: Exact,
    condition: bool,
) -> Task:
    """Check the arguments. `rule` is lam, units and denoiser; `limits` has iterations twice."""
    chosen, (lam, units, denoiser) = resolve_problem(problem), rule
    is_old_name = limits[1] != USUAL_ITERATIONS
    budget = whole(limits[is_old_name], "max_" * is_old_name + "iterations", 1, MAX_STEPS)
    tolerance, condition = float(TOLERANCES.exact(tol, "tol")), flag(condition, "condition")

    def policy(delta: float) -> tuple[Denoiser, float]:
        return rule_and_threshold(lam, units, delta, None, chosen, denoiser)

    # Bad arguments are refused before any work, and also where they go unused.
    is_optimal = isinstance(lam, str) and lam.strip().lower() == "optimal"
    resolve_policy(1 if is_optimal else lam, units, 0.5, None, chosen, denoiser)
    advice = "Raise lam, or leave it optimal." * (chosen.has_threshold and not is_optimal)
    if not condition and algorithm == "amp":
        advice = "Turn conditioning on, unless A has independent entries of mean 0, variance 1/n."
    return Task(algorithm, real_system(A, y, chosen), policy, budget, tolerance, condition, advice)


def at_once(task: Task) -> AmpResult:
    message = "Converged at once: y is zero, which x = 0 fits."
    return AmpResult(
        task.given.signal(np.zeros(task.given.A.shape[1])), "converged", 0, 0.0, message
    )


def result_of(task: Task, system: Conditioned, outcome: Attempt, iterations: int) -> AmpResult:
    given, problem = task.given, task.problem
    is_narrowed = given.is_split and not problem.is_complex
    steps = ["split complex rows into real and imaginary parts"] * is_narrowed + system.steps
    weights = None if system.weights is None else task.spread(system, system.weights)
    status, explanation = outcome.verdict
    # As many real equations as unknowns have a real solution, whatever the signal was.
    is_forced = system.A.shape[0] >= system.A.shape[1] == given.A.shape[0]
    if is_narrowed and (status != "converged" or is_forced):
        if findings.must_be_complex(given):
            status, explanation = "dense" if status == "converged" else status, findings.COMPLEX_FIT
        elif status != "converged":
            explanation += " A is complex: if x may be so too, choose the problem 'complex'."
    headline = (
        f"{HEADLINES[status]} after {counted(iterations, 'iteration')}, at a relative residual of "
        f"{outcome.residual:.2g}."
    )
    pointer = "Try recover, which takes noise and any matrix, and proves its answer."
    conditioning = describe_conditioning(steps, weights is not None, problem)
    parts = [headline, pointer * (status != "converged"), explanation, conditioning]
    if weights is not None and problem.is_complex:
        weights = weights[::2]
    x, message = given.signal(outcome.x), " ".join(filter(None, parts))
    return AmpResult(x, status, iterations, outcome.residual, message, tuple(steps), weights)


def _solve(task: Task) -> AmpResult:
    given, budget = task.given, task.budget
    system = at_a_glance(given) if task.condition else Conditioned.of(given)
    first = attempt(task, system, budget)
    spent = first.steps
    if task.condition and first.may_improve and spent < budget:
        # A glance misses some faults, and even a Gaussian matrix is now and then unstable.
        other = thoroughly(given)
        second = attempt(task, other, budget - spent)
        spent += second.steps
        # Its answer is to a weighted problem, so it must be clearly the better one.
        margin = 1 if first.verdict[0] == "diverged" else 3
        if second.verdict[0] == "converged" or margin * second.residual < first.residual:
            return result_of(task, other, second, spent)
    return result_of(task, system, first, spent)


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
    rule, limits = (lam, units, denoiser), (iterations, max_iterations)
    task = read_task("amp", A, y, problem, rule, limits, tol, condition)
    return _solve(task) if task.given.y.any() else at_once(task)
