"""One attempt to solve a user's system, in one of its conditioned forms."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.model.problems import Problem
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.balls import resolve
from setheory.solvers.iterations.amp import Denoiser, Iteration
from setheory.solvers.recovery.conditioning import Conditioned
from setheory.solvers.recovery.determined import diagnose_determined, has_full_rank, least_squares
from setheory.solvers.recovery.diagnosis import Evidence, Verdict, diagnose
from setheory.solvers.recovery.inputs import RealSystem
from setheory.solvers.recovery.linear_map import safe_norm
from setheory.solvers.recovery.stopping import iterate
from setheory.theory.evolution.policy import Policy

_ERROR_PER_TOL = 100
"""AMP's relative error is typically 10 to 100 times its relative residual."""


@dataclass(frozen=True)
class Task:
    given: RealSystem
    problem: Problem
    policy: Callable[[float], Policy]
    """The rule and its threshold for a δ, which conditioning can change."""
    tol: float
    advice: str
    """What to try, if an option of the caller's is the likely cause of a failure."""

    def residual(self, x: np.ndarray) -> float:
        residual = safe_norm(self.given.y - self.given.A.forward(x)) / safe_norm(self.given.y)
        return math.inf if math.isnan(residual) else residual

    def spread(self, system: Conditioned, values: np.ndarray) -> np.ndarray:
        """Values for the columns that remain, with zeros for those that were left out."""
        if system.columns is None:
            return values
        full = np.zeros(self.given.A.shape[1])
        full[system.columns] = values
        return full

    def restored(self, system: Conditioned, x: np.ndarray) -> np.ndarray:
        """The user's x, from that of the conditioned system."""
        x = _finite(x if system.weights is None else x / system.weights)
        low, high = self.problem.support
        return self.spread(system, x.clip(low, high) + 0.0)  # The sum turns −0.0 into 0.0.


@dataclass(frozen=True)
class Attempt:
    x: np.ndarray
    steps: int
    residual: float
    verdict: Verdict
    may_improve: bool
    """Whether the failure, if it is one, could be the fault of the matrix."""


@dataclass(frozen=True)
class _MovedBox:
    """Clipping to [−w, w], where the box goes when x is multiplied by w."""

    widths: np.ndarray | float

    def apply(self, u: np.ndarray, _threshold: float, /) -> tuple[np.ndarray, float]:
        x = u.clip(-self.widths, self.widths)
        return x, np.count_nonzero(x == u) / len(u)


@dataclass(frozen=True)
class _AcrossJumps:
    """A rule that jumps, with its mean slope taken over a width, so that the jumps count.

    Stein's lemma, which gives the Onsager term, needs the derivative as a distribution.
    """

    rule: PiecewiseLinear

    def apply(self, u: np.ndarray, threshold: float, /) -> tuple[np.ndarray, float]:
        x, slope = self.rule.apply(u, threshold)
        if (width := threshold / 4) > 0:
            above, below = (self.rule.apply(u + shift, threshold)[0] for shift in (width, -width))
            slope = float(np.mean(above - below)) / (2 * width)
        return x, slope


def _denoiser(rule: PiecewiseLinear, widths: np.ndarray | float) -> Denoiser:
    if not rule.has_threshold:
        return _MovedBox(widths)
    pieces = zip(rule.knots, pairwise(rule.slopes), pairwise(rule.intercepts), strict=True)
    jumps = any(knot * (a - b) + c - d for knot, (a, b), (c, d) in pieces)
    return _AcrossJumps(rule) if jumps else rule


def _finite(values: Any) -> Any:
    if not np.isfinite(values).all():
        raise ConvergenceError("x is too large for double precision; rescale A or y")
    return values


def _by_least_squares(task: Task, system: Conditioned, budget: int) -> Attempt:
    x, steps, is_finished = least_squares(system.A, system.y, budget)
    is_unique = system.is_orthonormalised or has_full_rank(system.A, max(budget, 1000))
    x = task.restored(system, x)
    residual = task.residual(x)
    verdict = diagnose_determined(residual, task.tol, is_finished, is_unique)
    return Attempt(x, steps, residual, verdict, not is_unique)


def _by_amp(task: Task, system: Conditioned, budget: int, size: float) -> Attempt:
    n, N = system.A.shape
    # The iteration squares its entries, so an extreme y is brought near 1.
    unit = 1.0 if 1e-100 < size < 1e100 else size
    widths = (1.0 if system.weights is None else system.weights) / unit
    policy = task.policy(n / N)
    rule = _denoiser(policy.rule, widths)
    threshold = system.gain * resolve(policy.threshold, None)
    run = Iteration(system.A.forward, system.A.adjoint, system.y / unit, N, rule, threshold)
    error_per_tau = 0.0 if system.weights is None else unit * safe_norm(1 / system.weights)

    def fits(x: np.ndarray) -> bool:
        x = task.restored(system, unit * x)
        # The entries of weak columns are the last to be known, and hardly move the residual.
        is_known = run.tau * error_per_tau <= _ERROR_PER_TOL * task.tol * safe_norm(x)
        return is_known and task.residual(x) <= task.tol

    finish = iterate(run, budget, task.tol, fits)
    x = task.restored(system, unit * finish.x)
    residual = task.residual(x)
    clearance = abs(finish.x) if task.problem.has_threshold else widths - abs(finish.x)
    # Well above the false alarms, which are a few τ, and well below the entries of the signal.
    level = max(5 * finish.error, math.sqrt(finish.error), 1e-7) * size / unit / math.sqrt(n)
    evidence = Evidence(
        finish=finish,
        problem=task.problem,
        shape=(n, N),
        special=int(np.count_nonzero(clearance > level)),
        residual=residual,
        tol=task.tol,
        is_single=task.given.is_single,
        advice=task.advice,
    )
    verdict = diagnose(evidence)
    is_suspect = (
        verdict[0] == "dense" or evidence.is_far or finish.ending in ("diverged", "wandering")
    )
    return Attempt(x, finish.steps, residual, verdict, is_suspect and verdict[0] != "converged")


def attempt(task: Task, system: Conditioned, budget: int) -> Attempt:
    """Solve in at most `budget` iterations."""
    n, N = system.A.shape
    size = _finite(safe_norm(system.y))
    if size == 0:
        cause = "No column of A points towards y, or x is too small for double precision."
        return Attempt(np.zeros(task.given.A.shape[1]), 0, 1.0, ("stalled", cause), False)
    return _by_amp(task, system, budget, size) if n < N else _by_least_squares(task, system, budget)
