"""The transition that a finite number of iterations reaches."""

import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from setheory.documentation import documented
from setheory.limits import MAX_STEPS
from setheory.model.laws import resolve_law
from setheory.model.measurements import Point
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.chebyshev import Interpolant
from setheory.numerics.evaluation import Argument, evaluate, tabulate
from setheory.numerics.exact import OPEN_UNIT, UNIT, log_of, whole
from setheory.numerics.integral import ROUNDING, Approximation
from setheory.numerics.points import Formula, InBalls
from setheory.numerics.roots import one_at_a_time, root_between
from setheory.theory.evolution import equations
from setheory.theory.evolution.equations import Model
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.evolution.trajectory import require_finite_start
from setheory.types import Amplitudes, Exact, Floats, Numbers, ProblemLike

_ALMOST_ZERO = 2.0**-80
_STEADY = 1e-14
"""A factor this near its limit, or this near 1, stays the same in all later steps."""
_LINEAR_BELOW = 100
"""So far below the law's smallest size, in log τ², the risk has reached its limit."""
_LEAST_BOX_DELTA = 0.01
"""Below this, the first step of the box problem already ends above its start."""


def _special_risk(ar: Arithmetic[N], model: Model, at: Point[N], log_tau2: N) -> N:
    return equations.observable(ar, model, at, ar.exp(log_tau2), "msenz") / ar.exp(log_tau2)


def _ordinary_factor(ar: Arithmetic[N], model: Model, at: Point[N], log_tau2: N) -> N:
    risk = equations.observable(ar, model, at, ar.exp(log_tau2), "msez") / ar.exp(log_tau2)
    return risk / at.delta


def _constants(ar: Arithmetic[N], model: Model, at: Point[N]) -> list[N]:
    """Ψ′(0) at ρ = 0, the risk of a special entry as τ → 0, and its log EX² or for the box EX²."""
    estimator, moment = model.estimator, equations.at_start(ar, model, at).msenz
    empty = estimator.in_small_noise(ar, at._replace(eps=ar.number(0))).mse
    full = estimator.in_small_noise(ar, at._replace(eps=ar.number(1))).mse
    share = ar.number(estimator.signal.special_share or 1)
    is_box = not estimator.signal.problem.has_threshold
    has_logarithm = not (is_box or ar.is_zero(moment))
    return [
        empty / at.delta,
        empty + (full - empty) / share,
        ar.log(moment) if has_logarithm else moment,
    ]


def _interpolated(points: InBalls[Model], formula: Formula) -> Interpolant:
    """A function of log τ² that does not depend on ρ is learned once for the whole search."""

    def function(log_tau2: Floats) -> Approximation:
        def in_floats(part: slice) -> Any:
            copies = np.zeros(len(log_tau2[part]), int)
            return (
                points.floats.take(copies).values(formula, log_tau2[part])
                if points.floats
                else np.nan
            )

        values = evaluate(
            log_tau2.shape, in_floats, lambda i: points.values(formula, log_tau2[[i]]).item()
        )
        return Approximation(values, 400 * ROUNDING * values)

    return Interpolant(function, 4.0)


class _Budget:
    """What some steps achieve at one δ, as a function of ρ. `points` are those of ρ = 1."""

    def __init__(self, points: InBalls[Model], delta: float, steps: int, floor: Fraction) -> None:
        require_finite_start(points)
        signal = points.model.estimator.signal
        self.delta, self.steps, self.goal = delta, steps, log_of(floor)
        self.is_box, self.share = not signal.problem.has_threshold, float(signal.special_share)
        self.empty, self.special_limit, self.moment = points.values(_constants)[:, 0].tolist()
        self.special, self.ordinary = (
            _interpolated(points, f) for f in (_special_risk, _ordinary_factor)
        )
        self.lowest = 2 * signal.law.log_sizes()[0] - _LINEAR_BELOW
        self.shortfall = cache(self._shortfall)

    def rho_with_contraction(self, factor: float) -> float:
        """Ψ′(0) is linear in ρ."""
        return (
            (factor - self.empty)
            / (self.special_limit - self.delta * self.empty)
            / (self.share or 1)
        )

    def _shortfall(self, rho: float) -> float:
        """log(σ²/σ₀²) after the steps, less the goal. Past the goal the last factor is kept."""
        rho *= self.share
        eps, fallen = rho * self.delta, 0.0
        if self.is_box:
            start = math.log((1 - eps + eps * self.moment or 1) / self.delta)
        else:
            start = math.log(rho or 1) + self.moment
        contraction = (1 - eps) * self.empty + rho * self.special_limit
        for left in range(self.steps, 0, -1):
            log_tau2 = max(start + fallen, self.lowest)
            ordinary = self.ordinary.at(log_tau2) if self.is_box else self.empty
            factor = (1 - eps) * ordinary + rho * self.special.at(log_tau2)
            is_steady = abs(factor - contraction) < _STEADY or abs(factor - 1) < _STEADY / 10
            if fallen < self.goal - 1 or is_steady:
                return fallen + left * math.log(factor) - self.goal
            fallen += math.log(factor)
        return fallen - self.goal


def _largest_rho(points: InBalls[Model], delta: float, steps: int, floor: Fraction) -> float:
    budget = _Budget(points, delta, steps, floor)
    never_falls = budget.empty >= 1 and points.model.estimator.is_identity
    if never_falls or (budget.is_box and delta < _LEAST_BOX_DELTA):
        return 0.0
    # By concavity every ρ with Ψ′(0)^steps ≤ floor succeeds.
    safe, critical = map(budget.rho_with_contraction, (math.exp(budget.goal / steps), 1))
    low = min(max(safe * 0.999_999, _ALMOST_ZERO), 1.0)
    if budget.shortfall(low) > 0:
        return 0.0
    for high in np.minimum([low + (critical - low) / 4, critical, 1], 1).tolist():
        if high > low and budget.shortfall(high) > 0:
            shortfall = one_at_a_time(budget.shortfall)
            return float(root_between(shortfall, np.array([low]), np.array([high]), 0).item())
        low = max(low, high)
    return 1.0


@documented
def rho_finite_time(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    iterations: int = 1000,
    tol: Exact = 1e-4,
    amplitudes: Amplitudes = "unit",
) -> Any:
    """The transition of AMP when it may take only so many iterations.

    Near ρ_SE the error falls ever more slowly, so a measured transition lies here and not at
    ρ_SE.

    Parameters
    ----------
    delta, problem, tol, amplitudes
    iterations : int
        The budget of iterations, up to 1,000,000.

    Returns
    -------
    float or ndarray
        The largest ρ at which state evolution, with the optimal threshold, reaches σ² ≤
        tol²·EX² within the budget. It has 12 digits.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    rho_se : Its limit for many iterations.
    run_phase : Measures it.

    Notes
    -----
    For "signed" it falls back to 0 as δ → 1, where the optimal threshold vanishes.

    References
    ----------
    It explains the measured points in Figure 1 of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_finite_time(0.5):.6f}")
    0.374779
    """
    law: Any = resolve_law(amplitudes, problem)
    steps, floor = whole(iterations, "iterations", 1, MAX_STEPS), OPEN_UNIT.exact(tol, "tol") ** 2

    def at(delta: Fraction, _: None) -> float:
        if delta == 0:
            return 0.0
        evolution = StateEvolution(delta, 1, problem, amplitudes=law)._single()
        return _largest_rho(evolution.points, float(delta), steps, floor)

    return tabulate(at, None, Argument(delta, "delta", UNIT))
