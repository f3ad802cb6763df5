"""AMP for the matrices that users have."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from setheory.errors import InputError
from setheory.limits import MAX_STEPS
from setheory.model.problems import Problem, resolve_problem
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.exact import Range, shown, whole
from setheory.solvers.recovery.attempt import Attempt, Task, attempt
from setheory.solvers.recovery.conditioning import Conditioned, at_a_glance, thoroughly
from setheory.solvers.recovery.diagnosis import HEADLINES, Status, describe_conditioning
from setheory.solvers.recovery.inputs import real_system
from setheory.theory.evolution.policy import resolve_policy

_TOLERANCES = Range(0, 1, open_high=True)


@dataclass(frozen=True, eq=False)
class AmpResult:
    """What `amp` found, and how far to trust it."""

    x: np.ndarray = field(repr=False)
    """The estimate, always finite. After a failure it is the best one met."""
    status: Status
    iterations: int
    residual: float
    """‖y − Ax‖/‖y‖, for A and y as they were given."""
    message: str = field(repr=False)
    """Why the run stopped, what to try, and what conditioning was done."""
    conditioning: tuple[str, ...] = ()
    """What was done to A and y, in order."""
    column_weights: np.ndarray | None = field(default=None, repr=False)
    """If columns were scaled: the wⱼ for which AMP sought the least Σ wⱼ|xⱼ|."""

    @property
    def converged(self) -> bool:
        return self.status == "converged"


def _advice(lam: Any, problem: Problem, condition: bool) -> str:
    if not condition:
        return "Turn conditioning on, unless A has independent entries of mean 0 and variance 1/n."
    if problem.has_threshold and not (isinstance(lam, str) and lam.strip().lower() == "optimal"):
        return "Raise lam, or leave it optimal."
    return ""


def _result(task: Task, system: Conditioned, outcome: Attempt, iterations: int) -> AmpResult:
    steps = ["split complex rows into real and imaginary parts"] * task.given.is_split
    steps += system.steps
    weights = None if system.weights is None else task.spread(system, system.weights)
    status, explanation = outcome.verdict
    headline = (
        f"{HEADLINES[status]} after {iterations:,} iteration{'s' * (iterations != 1)}, at a "
        f"relative residual of {outcome.residual:.2g}."
    )
    conditioning = describe_conditioning(steps, weights is not None, task.problem)
    message = " ".join(filter(None, [headline, explanation, conditioning]))
    return AmpResult(
        outcome.x, status, iterations, outcome.residual, message, tuple(steps), weights
    )


def _solve(task: Task, budget: int, condition: bool) -> AmpResult:
    given = task.given
    system = at_a_glance(given) if condition else Conditioned(given.A, given.y)
    first = attempt(task, system, budget)
    spent = first.steps
    if condition and first.may_improve and spent < budget:
        # A glance misses some faults, and even a Gaussian matrix is now and then unstable.
        other = thoroughly(given)
        second = attempt(task, other, budget - spent)
        spent += second.steps
        # Its answer is to a weighted problem, so it must be clearly the better one.
        margin = 1 if first.verdict[0] == "diverged" else 3
        if second.verdict[0] == "converged" or margin * second.residual < first.residual:
            return _result(task, other, second, spent)
    return _result(task, system, first, spent)


@np.errstate(all="ignore")
def amp(
    A: Any,
    y: Any,
    problem: str = "signed",
    *,
    lam: Any = "optimal",
    units: str = "paper",
    max_iterations: int = 1000,
    tol: Any = 1e-8,
    denoiser: str | PiecewiseLinear = "soft",
    condition: bool = True,
) -> AmpResult:
    """Recover a real signal x from y = Ax by approximate message passing.

        x ← η(x + Aᵀz; λσ),   z ← y − Ax + ⟨η′⟩ z/δ,   σ² = δ‖z‖²/n

    `A` is an array, a sparse matrix, or a SciPy or PyLops operator, real or complex. Unless
    `condition` is false, it is rescaled and its rows are decorrelated as far as AMP needs.
    The run has converged when ‖y − Ax‖ ≤ `tol`·‖y‖ and x is sparse enough to be a recovery.
    Otherwise the result's `status` and `message` say what happened and what to try.

    >>> A = np.random.default_rng(0).integers(0, 2, size=(100, 200))
    >>> result = amp(A, 3 * A[:, 0] - A[:, 2])
    >>> result.converged, result.x[:4].round(5).tolist() == [3, 0, -1, 0]
    (True, True)
    >>> result.conditioning
    ('orthonormalised the rows',)
    """
    chosen = resolve_problem(problem)
    budget = whole(max_iterations, "max_iterations", 1, MAX_STEPS)
    tol = float(_TOLERANCES.exact(tol, "tol"))
    if not isinstance(condition, bool | np.bool_):
        raise InputError(f"condition must be True or False, not {shown(condition)}")
    policy = partial(resolve_policy, lam, units, rho=None, problem=chosen, denoiser=denoiser)
    policy(0.5)  # Bad arguments are refused before any work, and also where they go unused.
    given = real_system(A, y, chosen)
    if not given.y.any():
        message = "Converged at once: y is zero, which x = 0 fits."
        return AmpResult(np.zeros(given.A.shape[1]), "converged", 0, 0.0, message)
    task = Task(given, chosen, policy, tol, _advice(lam, chosen, condition))
    return _solve(task, budget, condition)
