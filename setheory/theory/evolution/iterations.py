"""How many steps an evolution needs to reach a given error."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.limits import MAX_STEPS
from setheory.model.measurements import Point
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.exact import exact, log_of
from setheory.numerics.integral import ROUNDING
from setheory.numerics.points import InBalls, Points
from setheory.numerics.precision import settle
from setheory.progress import watched
from setheory.theory.evolution import equations
from setheory.theory.evolution.attractor import final_mse
from setheory.theory.evolution.equations import Model
from setheory.theory.evolution.fixed_points import log_start, sign_at_zero, state_range
from setheory.theory.evolution.trajectory import column_in_balls, require_finite_start
from setheory.types import Floats

_STEADY = 1e-13
"""A step whose logarithm differs by less from 0, or from its limit, no longer changes."""
_TRANSIENT = 50
"""For so many steps, a map that is not concave may dip below the error at which it ends."""
_AMPLIFICATION = 100
"""Allows for such a map magnifying the errors of earlier steps, which a concave one never does."""
_TIE_DIGITS = 30
"""An error that agrees with its goal to nearly so many digits counts as equal to it."""


def _log_step(ar: Arithmetic[N], model: Model, at: Point[N], log_state: N) -> list[N]:
    """The logarithms of the next state and of the next MSE, over the state."""
    state = ar.exp(log_state)
    both = equations.psi(ar, model, at, state), equations.next_mse(ar, model, at, state)
    return [ar.number(-math.inf) if ar.is_zero(x) else ar.log(x / state) for x in both]


def _limits(points: Points[Model], log_goal: Floats) -> Floats:
    """The steps after which to give up: few, if the error ends above the goal."""
    try:
        ends_above = np.log(final_mse(points).astype(float)) - log_goal
    except ConvergenceError:  # it has no end, or none that can be computed
        ends_above = np.full(len(points), 1.0 if points.model.estimator.has_limits else -1.0)
    few = 0 if points.model.is_concave else _TRANSIENT
    return np.where(ends_above > 0, few, np.where(ends_above <= 0, MAX_STEPS, np.nan))


def _rates(points: Points[Model]) -> Floats:
    """The fall of log σ² in a step once the map is linear, or NaN if it never falls so."""
    rates = np.full(len(points), np.nan)
    if points.model.estimator.has_limits and (falls := sign_at_zero(points) < 0).any():
        rates[falls] = points.take(falls).values(equations.rate)[0]
    return rates


def _count(points: Points[Model], log_floor: float) -> tuple[Floats, Any]:
    """The least t with an MSE of at most floor·EX², and whether rounding cannot have moved it."""
    state = log_start(points)
    goal, rates, linear_below = state + log_floor, _rates(points), state_range(points)[0]
    limits, amplification = _limits(points, goal), 1 if points.model.is_concave else _AMPLIFICATION
    counts = np.where(np.isnan(limits), np.nan, np.inf)
    drift, clearance = np.zeros(len(points)), np.full(len(points), -log_floor)
    going = np.flatnonzero(limits > 0)
    for t in watched(range(1, MAX_STEPS + 1), "iterations"):
        if not len(going):
            break
        before, rate = state[going], rates[going]
        (step, mse), errors = points.take(going).approximate(_log_step, before)
        state[going], above_goal = before + step, before + mse - goal[going]
        drift[going] += amplification * (errors.max(axis=0) + ROUNDING * abs(before))
        is_reached = above_goal <= 0
        is_linear = ~is_reached & (before < linear_below[going]) & (abs(step + rate) < _STEADY)
        # From there on each step takes the rate off, so the rest is a quotient.
        rest = np.where(is_linear, np.ceil(above_goal / rate), 0)
        last = above_goal - np.where(is_linear, rest * rate, 0)
        nearest = np.fmin(abs(last), np.where(is_linear, last + rate, np.nan))
        clearance[going] = np.minimum(clearance[going], nearest)
        drift[going] += np.where(is_linear, above_goal * 10 * _STEADY, 0)
        counts[going] = np.where(is_reached | is_linear, t + rest, np.inf)
        is_moving = abs(step) > _STEADY
        going = going[~(is_reached | is_linear) & is_moving & (t < limits[going])]
    return counts, (clearance > drift) | (clearance == np.inf)


def _decide_tie(points: InBalls[Model], floor: Fraction, count: int) -> int:
    """The count, which is known to within one, from a trajectory with more digits."""
    if count >= MAX_STEPS:
        raise ConvergenceError(f"tol takes about {count:,} iterations, too many to count exactly")
    digits = _TIE_DIGITS if points.model.is_closed_form else None
    first, *mse = column_in_balls(replace(points, digits=digits), "mse", count)
    goal = floor * exact(first, "the MSE") * (1 + Fraction(100, 10**_TIE_DIGITS))
    reached = (t for t, value in enumerate(mse, 1) if t >= count - 1 and exact(value, "") <= goal)
    return next(reached, count + 1)


def iterations(points: Any, floor: Fraction) -> Floats:
    """The least t with an MSE of at most floor·EX², or infinity."""
    if points.is_exact:
        require_finite_start(points)
        if log_start(points) == -np.inf:
            return np.array([math.inf if points.model.is_noisy else 0])
        if points.model.is_solved:
            reached = final_mse(points).astype(float) <= float(floor) * np.exp(log_start(points))
            return np.where(reached, 1, np.inf)
    counts, is_sure = _count(points, log_of(floor))
    if not points.is_exact:
        return np.where(is_sure & np.isfinite(log_start(points)), counts, np.nan)
    if is_sure or np.isinf(counts):
        return counts
    return np.array([_decide_tie(points, floor, int(counts.item()))])


def iteration_bound(points: InBalls[Model], tol: Fraction) -> int:
    """⌈2 log(1/tol)/b⌉."""

    def count(ar: Balls) -> list[Ball]:
        steps = -2 * ar.log(ar.number(tol)) / points.balls(ar, equations.rate)[0]
        if not steps.is_finite():
            raise NeedsPrecisionError("the rate cancelled")
        low, high = (-ar.floor(side * 2 * steps.rad() - steps.mid()) for side in (1, -1))
        # A quotient that stays undecided is a whole number, as for Ψ′(0) = tol².
        if low != high and not steps.rad() < ar.dyadic(1, -200):
            raise NeedsPrecisionError("the count is too near a whole number")
        return [ar.number(low)]

    mantissa, exponent = settle(count, None, points.input_bits)[0].man_exp()
    return int(mantissa) << int(exponent)
