"""One run of AMP or VAMP on a user's system, in one of its conditioned forms."""

import math
from dataclasses import dataclass

import numpy as np

from setheory.solvers.iterations.amp import Denoiser, Iteration
from setheory.solvers.iterations.jumps import with_jumps_counted
from setheory.solvers.iterations.vamp import VampIteration
from setheory.solvers.recovery.convex.sparsity import is_few
from setheory.solvers.recovery.iterative.determined import (
    diagnose_determined,
    has_full_rank,
    is_amplified,
    least_squares,
)
from setheory.solvers.recovery.iterative.diagnosis import Evidence, Verdict, diagnose
from setheory.solvers.recovery.iterative.least_norm import standing
from setheory.solvers.recovery.iterative.preparation import Prepared
from setheory.solvers.recovery.iterative.stopping import Finish, iterate
from setheory.solvers.recovery.iterative.task import USUAL_ITERATIONS, Task
from setheory.solvers.recovery.linear_map import (
    SAFE_SCALE,
    check_representable,
    clamped,
    is_safe,
    safe_norm,
)
from setheory.solvers.recovery.shapes import Box, Shape, shape_of, special

_ERROR_PER_TOL = 100
"""AMP's relative error is typically 10 to 100 times its relative residual."""
_LEAST_GAP = 1e-6
"""A smaller duality gap would cost more products than the iteration did."""


@dataclass(frozen=True)
class Attempt:
    system: Prepared
    x: np.ndarray
    steps: int
    residual: float
    verdict: Verdict
    may_improve: bool = False
    """Whether the failure, if it is one, could be the fault of the matrix."""
    used: int = 0
    """The special entries that an iteration has found clear of its noise."""

    @property
    def converged(self) -> bool:
        return self.verdict.status == "converged"


@dataclass(frozen=True)
class _OnPairs:
    """A rule for complex numbers, on their two parts, each of which has half the noise."""

    rule: Denoiser

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        x, slope = self.rule.apply(u.view(complex), math.sqrt(2) * threshold)
        return np.ascontiguousarray(x, complex).view(float), slope


def _by_least_squares(task: Task, system: Prepared, y: np.ndarray, budget: int) -> Attempt:
    x, steps, is_finished = least_squares(system.A, y, budget)
    is_unique = system.is_orthonormalised or has_full_rank(system.A, max(budget, USUAL_ITERATIONS))
    x, residual = task.no_worse_than_zero(task.restored(system, x))
    is_doubtful = is_unique and residual <= task.tol and is_amplified(task.given.A, x)
    verdict = diagnose_determined(residual, task.tol, is_finished, is_unique, is_doubtful)
    return Attempt(system, x, steps, residual, verdict, may_improve=not is_unique)


def _rule(task: Task, shape: Shape, delta: float) -> tuple[Denoiser, float]:
    """The rule as the iteration applies it, and its threshold in standard deviations."""
    rule, threshold = task.policy(delta)
    if rule is task.problem.rule or isinstance(shape, Box):
        return shape, threshold
    rule = with_jumps_counted(rule, threshold)
    if task.problem.is_complex and threshold:
        rule = _OnPairs(rule)
    return rule, threshold


def _start(
    task: Task, system: Prepared, shape: Shape, y: np.ndarray, unit: float
) -> Iteration | VampIteration:
    A, (n, N) = system.A, system.A.shape
    rule, threshold = _rule(task, shape, min(n / N, 1))
    if task.algorithm == "amp":
        return Iteration(A.forward, A.adjoint, y / unit, N, rule, system.gain * threshold)
    energy = (system.row_energy or 1.0) if system.spectrum is None else system.spectrum
    noise = clamped(system.noise / unit / unit, SAFE_SCALE**2) if system.noise else 0.0
    return VampIteration(
        A.forward, A.adjoint, y / unit, N, rule, threshold, energy=energy, noise_variance=noise
    )


def _clear_part(shape: Shape, finish: Finish, gap: float) -> np.ndarray:
    """x without its false alarms, which are a few τ, or more where τ is too hopeful."""
    level = finish.tau * max(3, gap / finish.error) if finish.error else 0.0
    return shape.snap(finish.x, math.sqrt(shape.block) * level)


def _by_iteration(task: Task, system: Prepared, y: np.ndarray, budget: int) -> Attempt:
    size = safe_norm(y)
    unit = 1.0 if is_safe(size) else size  # The iteration squares its entries.
    width, error_per_tau = 1 / unit, 0.0
    if system.weights is not None:  # The box moves with the columns.
        width, error_per_tau = system.weights / unit, unit * safe_norm(1 / system.weights)
    shape = shape_of(task.problem, width)
    run = _start(task, system, shape, y, unit)

    def fits(x: np.ndarray) -> bool:
        x = task.restored(system, unit * x)
        # The entries of weak columns are the last to be known, and hardly move the residual.
        is_unsure = run.tau * error_per_tau > _ERROR_PER_TOL * task.tol * safe_norm(x)
        return not is_unsure and task.residual(x) <= task.tol

    finish = iterate(run, budget, task.tol, fits)
    x, residual = task.no_worse_than_zero(task.restored(system, unit * finish.x))
    gap = max(math.sqrt(task.tol), _LEAST_GAP)
    clear = _clear_part(shape, finish, gap)
    used = len(special(shape, clear))
    is_fit = residual <= task.tol and finish.error <= gap and is_few(used, min(system.A.shape))
    evidence = Evidence(
        finish=finish,
        problem=task.problem,
        shape=system.A.shape,
        standing=standing(system, shape, clear, gap) if is_fit else None,
        residual=residual,
        tol=task.tol,
        is_single=task.given.is_single,
        advice=task.advice,
    )
    verdict = diagnose(evidence)
    is_unstable = finish.ending in ("diverged", "wandering")
    is_suspect = is_unstable or evidence.is_far or verdict.status == "dense"
    may_improve = is_suspect and verdict.status != "converged"
    return Attempt(system, x, finish.steps, residual, verdict, may_improve, used)


def attempt(task: Task, system: Prepared, budget: int) -> Attempt:
    """Solve in at most `budget` iterations."""
    n, N = system.A.shape
    y = system.measurements(task.given.y)
    check_representable(safe_norm(y))
    if not y.any():
        cause = "No column of A points towards y, or x is too small for double precision."
        return Attempt(system, np.zeros(task.given.A.shape[1]), 0, 1.0, Verdict("stalled", cause))
    if n >= N and not system.noise:
        return _by_least_squares(task, system, y, budget)
    return _by_iteration(task, system, y, budget)
