"""One run of AMP or VAMP on a user's system, in one of its conditioned forms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from setheory.model.problems import Problem
from setheory.solvers.iterations.amp import Denoiser, Iteration
from setheory.solvers.iterations.jumps import with_jumps_counted
from setheory.solvers.iterations.vamp import VampIteration
from setheory.solvers.recovery.convex.shapes import Box, Norm, special
from setheory.solvers.recovery.inputs import RealSystem
from setheory.solvers.recovery.iterative.conditioning import Conditioned
from setheory.solvers.recovery.iterative.determined import (
    diagnose_determined,
    has_full_rank,
    is_amplified,
    least_squares,
)
from setheory.solvers.recovery.iterative.diagnosis import Evidence, Verdict, diagnose
from setheory.solvers.recovery.iterative.least_norm import standing
from setheory.solvers.recovery.iterative.stopping import iterate
from setheory.solvers.recovery.linear_map import finite, safe_norm

_ERROR_PER_TOL = 100
"""AMP's relative error is typically 10 to 100 times its relative residual."""


@dataclass(frozen=True)
class Task:
    algorithm: Literal["amp", "vamp"]
    given: RealSystem
    policy: Callable[[float], tuple[Denoiser, float]]
    """The rule and its threshold in standard deviations for a δ, which conditioning can change."""
    budget: int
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

    def no_worse_than_zero(self, x: np.ndarray, residual: float | None) -> tuple[np.ndarray, float]:
        """x and its residual, after shrinking x if it fits y worse than zero does."""
        residual = self.residual(x) if residual is None else residual
        if residual <= 1:
            return x, residual
        y, image = self.given.y, self.given.A.forward(x)
        length = np.float64(safe_norm(image))
        x = x * np.clip((image / length) @ y / length, 0, 1) + 0.0
        return (x, residual) if (residual := self.residual(x)) <= 1 else (np.zeros_like(x), 1.0)

    def spread(self, system: Conditioned, values: np.ndarray) -> np.ndarray:
        """Values for the columns that remain, with zeros for those that were left out."""
        if system.columns is None:
            return values
        full = np.zeros(self.given.A.shape[1])
        full[system.columns] = values
        return full

    def restored(self, system: Conditioned, x: np.ndarray) -> np.ndarray:
        """The user's x, from that of the conditioned system."""
        x = finite(x if system.weights is None else x / system.weights)
        low, high = self.problem.support
        x = x if low == -math.inf else x.clip(low, high)
        return self.spread(system, x + 0.0)  # The sum turns −0.0 into 0.0.


@dataclass(frozen=True)
class Attempt:
    x: np.ndarray
    steps: int
    residual: float
    verdict: Verdict
    may_improve: bool
    """Whether the failure, if it is one, could be the fault of the matrix."""


@dataclass(frozen=True)
class _OnPairs:
    """A rule for complex numbers, on their two parts, each of which has half the noise."""

    rule: Denoiser

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        x, slope = self.rule.apply(u.view(complex), math.sqrt(2) * threshold)
        return np.ascontiguousarray(x, complex).view(float), slope


def _by_least_squares(task: Task, system: Conditioned, budget: int) -> Attempt:
    x, steps, is_finished = least_squares(system.A, system.y, budget)
    is_unique = system.is_orthonormalised or has_full_rank(system.A, max(budget, 1000))
    x, residual = task.no_worse_than_zero(task.restored(system, x), None)
    is_doubtful = is_unique and residual <= task.tol and is_amplified(task.given.A, x)
    verdict = diagnose_determined(residual, task.tol, is_finished, is_unique, is_doubtful)
    return Attempt(x, steps, residual, verdict, not is_unique)


def _start(
    task: Task, system: Conditioned, shape: Norm | Box, unit: float
) -> Iteration | VampIteration:
    n, N = system.A.shape
    rule, threshold = task.policy(min(n / N, 1))
    if isinstance(shape, Box):
        rule = shape
    elif rule is not task.problem.rule:
        rule = with_jumps_counted(rule, threshold)
    if task.problem.is_complex and threshold:
        rule = _OnPairs(rule)
    arguments = system.A.forward, system.A.adjoint, system.y / unit, N, rule
    if task.algorithm == "amp":
        return Iteration(*arguments, system.gain * threshold)
    energy = system.row_energy if system.spectrum is None else system.spectrum
    noise = system.noise and min(max(system.noise / unit / unit, 1e-280), 1e280)
    return VampIteration(*arguments, threshold, energy=energy, noise_variance=noise)


def _by_iteration(task: Task, system: Conditioned, budget: int, size: float) -> Attempt:
    problem = task.problem
    # The iteration squares its entries, so an extreme y is brought near 1.
    unit = 1.0 if 1e-100 < size < 1e100 else size
    shape: Norm | Box = Norm(problem.block, problem.name == "positive")
    if not problem.has_threshold:  # The box moves with the columns.
        shape = Box((1.0 if system.weights is None else system.weights) / unit)
    run = _start(task, system, shape, unit)
    error_per_tau = 0.0 if system.weights is None else unit * safe_norm(1 / system.weights)
    residuals = []

    def fits(x: np.ndarray) -> bool:
        x = task.restored(system, unit * x)
        # The entries of weak columns are the last to be known, and hardly move the residual.
        if error_per_tau and run.tau * error_per_tau > _ERROR_PER_TOL * task.tol * safe_norm(x):
            return False
        residuals.append(task.residual(x))
        return residuals[-1] <= task.tol

    finish = iterate(run, budget, task.tol, fits)
    x, residual = task.no_worse_than_zero(
        task.restored(system, unit * finish.x), residuals[-1] if finish.ending == "fitted" else None
    )
    gap, rank = max(math.sqrt(task.tol), 1e-6), min(system.A.shape)
    found = None
    if residual <= task.tol and finish.error <= gap:
        # False alarms are a few τ, or more where τ is too hopeful.
        level = finish.tau * max(3, gap / finish.error) if finish.error else 0.0
        clear = shape.snap(finish.x, math.sqrt(shape.block) * level)
        # Any y is fitted by as many entries as there are equations.
        if len(special(shape, clear)) < 0.98 * rank:
            found = "least" if isinstance(shape, Box) else standing(system, shape, clear, gap)
    evidence = Evidence(
        finish,
        problem,
        system.A.shape,
        found,
        residual,
        task.tol,
        task.given.is_single,
        task.advice,
    )
    verdict = diagnose(evidence)
    is_suspect = (
        verdict[0] == "dense" or evidence.is_far or finish.ending in ("diverged", "wandering")
    )
    return Attempt(x, finish.steps, residual, verdict, is_suspect and verdict[0] != "converged")


def attempt(task: Task, system: Conditioned, budget: int) -> Attempt:
    """Solve in at most `budget` iterations."""
    n, N = system.A.shape
    size = finite(safe_norm(system.y))
    if size == 0:
        cause = "No column of A points towards y, or x is too small for double precision."
        return Attempt(np.zeros(task.given.A.shape[1]), 0, 1.0, ("stalled", cause), False)
    if n >= N and not system.noise:
        return _by_least_squares(task, system, budget)
    return _by_iteration(task, system, budget, size)
