"""AMP, VAMP, message passing and iterative thresholding, as a phase experiment runs them."""

import functools
import math
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from setheory.model.denoisers import resolve_denoiser
from setheory.model.matrices.transforms import Matrix, dense, products
from setheory.model.problems import resolve_problem
from setheory.solvers.comparison.settings import Settings
from setheory.solvers.comparison.tuned_values import MALEKI_DONOHO
from setheory.solvers.iterations.amp import Denoiser, Iteration, Vector
from setheory.solvers.iterations.message_passing import MessagePassing
from setheory.solvers.iterations.one_pass import start_iteration
from setheory.solvers.iterations.vamp import start_vamp
from setheory.solvers.stall import Stall
from setheory.theory.transition.thresholds import optimal_lambda

PLAIN_THRESHOLD_SD = {"soft": 2.5, "hard": 3.5}
"""Defaults for plain IST and IHT, whose full step diverges unless few entries pass."""
_PATIENCE = 200
"""Steps without progress that end a run far from its goal. Half as many lose some recoveries."""
_SINGLE_TOL = 1e-4
_SINGLE_RANGE = 1e6
"""float32 serves for a tolerance of at least the first, and a y within the second factor of 1."""
_HOPEFUL_MARGIN = 1000
"""How far below the tolerance τ must fall where state evolution does not hold."""


class Run(Protocol):
    x: Vector
    tau: float

    def step(self) -> None: ...


def _working_type(y: Vector, settings: Settings) -> type:
    """float32 halves the cost of a product, where its seven digits and its range are ample."""
    ample = settings.tol >= _SINGLE_TOL and 1 / _SINGLE_RANGE < abs(y).max() < _SINGLE_RANGE
    is_complex = np.iscomplexobj(y)
    if settings.shortcuts and ample:
        return np.complex64 if is_complex else np.float32
    return np.complex128 if is_complex else np.float64


def _finish(run: Run, settings: Settings, *, calibrated: bool) -> Vector:
    """Take the iterations, or fewer once τ has settled the outcome.

    Where state evolution holds, τ is `calibrated`: it falls just as the error does. Elsewhere it
    can be several times too hopeful, so it must fall much further.
    """
    enough = run.tau * settings.tol / (10 if calibrated else _HOPEFUL_MARGIN)
    far = run.tau * math.sqrt(settings.tol)
    stall = Stall(_PATIENCE, shrink=[0.98], start=[run.tau])
    for _ in range(settings.iterations):
        run.step()
        if not math.isfinite(run.tau):
            break
        stalled = stall.after(run.tau) and stall.records[0] > far
        if settings.shortcuts and (run.tau <= enough or stalled):
            break
    return run.x


@functools.lru_cache(maxsize=256)
def _optimal_threshold(n: int, size: int, problem: str) -> float:
    return optimal_lambda(n / size, resolve_problem(problem), units="sd")


def _tuned_rule(A: Matrix, settings: Settings) -> tuple[Denoiser, float]:
    if settings.rule is not None:
        return settings.rule, settings.parameter or 0.0
    problem = resolve_problem(settings.problem)
    if not problem.has_threshold:
        return problem.rule, 0.0
    if settings.parameter is None:
        return problem.rule, _optimal_threshold(*A.shape, problem.name)
    return problem.rule, settings.parameter


def optimal_iteration(A: Matrix, y: Vector) -> Iteration:
    """Optimally tuned AMP for the signed problem, before its first step."""
    return start_iteration(A, y, *_tuned_rule(A, Settings()))


def _iterate(
    A: Matrix, y: Vector, settings: Settings, rule: Denoiser, threshold: float, onsager: bool
) -> Vector:
    y = y.astype(_working_type(y, settings))
    run = start_iteration(A, y, rule, threshold, onsager=onsager)
    return _finish(run, settings, calibrated=onsager and isinstance(A, np.ndarray))


def approximate_message_passing(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """AMP, at the optimal threshold unless the parameter gives one in standard deviations."""
    return _iterate(A, y, settings, *_tuned_rule(A, settings), onsager=True)


def vector_amp(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """VAMP, with AMP's threshold."""
    run = start_vamp(A, y, *_tuned_rule(A, settings), dtype=_working_type(y, settings))
    return _finish(run, settings, calibrated=isinstance(A, np.ndarray))


def message_passing(A: Matrix, y: Vector, settings: Settings) -> Vector:
    """MP on all N·n edges, with AMP's threshold."""
    y = y.astype(_working_type(y, settings))
    run = MessagePassing(dense(A), y, *_tuned_rule(A, settings))
    return _finish(run, settings, calibrated=isinstance(A, np.ndarray))


def plain_thresholding(denoiser: str, A: Matrix, y: Vector, settings: Settings) -> Vector:
    """x ← η(x + Aᵀ(y − Ax)), the paper's IST or IHT: AMP without its Onsager term."""
    rule = resolve_denoiser(denoiser, resolve_problem(settings.problem))
    threshold = PLAIN_THRESHOLD_SD[denoiser] if settings.parameter is None else settings.parameter
    return _iterate(A, y, settings, rule, threshold, onsager=False)


class _Relaxed:
    """x ← η(x + κAᵀr; zτ), where τ = κ · median|Aᵀr|/0.6745 and P(|Z| > z) is the given rate."""

    def __init__(
        self, A: Matrix, y: Vector, rule: Denoiser, relaxation: float, false_alarm_rate: float
    ) -> None:
        self._forward, self._adjoint = products(A, y.dtype)
        self._y, self._rule, self._relaxation = y, rule, relaxation
        self._threshold_sd = -float(ndtri(false_alarm_rate / 2))
        self.x: Vector = np.zeros(A.shape[1], y.dtype)
        self._correlate(y)

    def _correlate(self, residual: Vector) -> None:
        self._move = self._relaxation * self._adjoint(residual)
        self.tau = float(np.median(abs(self._move)) / ndtri(0.75))

    def step(self) -> None:
        self.x, _ = self._rule.apply(self.x + self._move, self._threshold_sd * self.tau)
        self._correlate(self._y - self._forward(self.x))


@np.errstate(all="ignore")
def tuned_thresholding(denoiser: str, A: Matrix, y: Vector, settings: Settings) -> Vector:
    """IST or IHT as Maleki and Donoho tuned it. The parameter is the false alarm rate."""
    tuning = MALEKI_DONOHO[{"soft": "ist-tuned", "hard": "iht-tuned"}[denoiser]]
    rate = settings.parameter or tuning.false_alarm_rate_at(A.shape[0] / A.shape[1])
    rule = resolve_denoiser(denoiser, resolve_problem("signed"))
    y = y.astype(_working_type(y, settings))
    return _finish(_Relaxed(A, y, rule, tuning.relaxation, rate), settings, calibrated=False)
