"""What a call of `amp` or `vamp` asks for, once its arguments are checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from setheory.limits import MAX_STEPS
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.exact import whole
from setheory.solvers.iterations.amp import Denoiser
from setheory.solvers.recovery.conditioning import Conditioned
from setheory.solvers.recovery.inputs import TOLERANCES, Operand, flag
from setheory.solvers.recovery.linear_map import check_representable, safe_norm
from setheory.solvers.recovery.real_system import RealSystem, real_system
from setheory.theory.evolution.policy import resolve_policy, rule_and_threshold
from setheory.types import DenoiserLike, Exact, ProblemLike, Units

USUAL_ITERATIONS = 1000


@dataclass(frozen=True)
class Task:
    algorithm: Literal["amp", "vamp"]
    given: RealSystem
    policy: Callable[[float], tuple[Denoiser, float]]
    """The rule and its threshold in standard deviations for a δ, which conditioning can change."""
    budget: int
    """The most iterations, for all attempts together."""
    tol: float
    condition: bool
    advice: str
    """What to try, if an option of the caller's is the likely cause of a failure."""

    @property
    def problem(self) -> Problem:
        return self.given.problem

    def residual(self, x: np.ndarray) -> float:
        residual = safe_norm(self.given.y - self.given.A.forward(x)) / safe_norm(self.given.y)
        return math.inf if math.isnan(residual) else residual

    def no_worse_than_zero(self, x: np.ndarray) -> tuple[np.ndarray, float]:
        """x and its residual, after shrinking x if it fits y worse than zero does."""
        if (residual := self.residual(x)) <= 1:
            return x, residual
        y, image = self.given.y, self.given.A.forward(x)
        length = np.float64(safe_norm(image))
        x = x * np.clip((image / length) @ y / length, 0, 1) + 0.0
        if (residual := self.residual(x)) <= 1:
            return x, residual
        return np.zeros_like(x), 1.0

    def restored(self, system: Conditioned, x: np.ndarray) -> np.ndarray:
        """The user's x, from that of the conditioned system."""
        x = system.original_signal(x)
        check_representable(x)
        low, high = self.problem.support
        if low > -math.inf:
            x = x.clip(low, high)
        return x + 0.0  # The sum turns −0.0 into 0.0.


def read_task(
    algorithm: Literal["amp", "vamp"],
    A: Operand,
    y: ArrayLike,
    problem: ProblemLike,
    *,
    lam: Literal["optimal"] | Exact,
    units: Units,
    denoiser: DenoiserLike,
    iterations: int,
    max_iterations: int,
    tol: Exact,
    condition: bool,
) -> Task:
    """Refuse bad arguments before any work, and also where they would go unused."""
    chosen = resolve_problem(problem)
    if max_iterations == USUAL_ITERATIONS:
        budget = whole(iterations, "iterations", 1, MAX_STEPS)
    else:  # Version 1.0.0 had this name for it.
        budget = whole(max_iterations, "max_iterations", 1, MAX_STEPS)
    tolerance, condition = float(TOLERANCES.exact(tol, "tol")), flag(condition, "condition")
    is_optimal = isinstance(lam, str) and lam.strip().lower() == "optimal"
    # Any δ and any number will do for this check, which must not start a search for the best lam.
    resolve_policy(1 if is_optimal else lam, units, 0.5, None, chosen, denoiser)

    def policy(delta: float) -> tuple[Denoiser, float]:
        return rule_and_threshold(lam, units, delta, None, chosen, denoiser)

    advice = ""
    if algorithm == "amp" and not condition:
        advice = "Turn conditioning on, unless A has independent entries of mean 0, variance 1/n."
    elif chosen.has_threshold and not is_optimal:
        advice = "Raise lam, or leave it optimal."
    return Task(algorithm, real_system(A, y, chosen), policy, budget, tolerance, condition, advice)
