"""Where the evolution from x = 0 ends.

A concave map has one candidate, which the signs of its limits decide. Any other map is followed
step by step until it slows down, for many points at once. That gives up near a transition, and then
all the fixed points of the one exact evolution are found, and the one that it reaches is chosen.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setheory.model.measurements import Point
from setheory.numerics.points import Formula, Points
from setheory.theory.evolution import equations
from setheory.theory.evolution.at_zero import observable_at_zero
from setheory.theory.evolution.equations import Model
from setheory.theory.evolution.fixed_points import (
    Crossing,
    FixedPoint,
    NoLimitError,
    concave_root,
    crossings,
    gap,
    log_fall,
    log_start,
    sign_at_infinity,
    sign_at_zero,
    state_range,
    swings,
)
from setheory.types import Floats

_PATIENCE = 3000
_SLOW = 1e-5
"""Once a step changes the state by less than this share, Newton's method takes over."""
_NEARBY = 0.01
"""In log σ². A root that is farther from there may not be the one that the steps approach."""
_LEAPS = 4
"""A map that is not increasing can leap over a fixed point in its first few steps."""


def _of_concave_map(points: Points[Model]) -> Floats:
    start, at_zero, at_infinity = log_start(points), sign_at_zero(points), sign_at_infinity(points)
    found = np.where(at_zero < 0, -np.inf, np.where(at_infinity > 0, np.inf, np.nan))
    has_root = (at_zero > 0) & (at_infinity < 0)
    if has_root.any():
        found[has_root] = concave_root(points.take(has_root), start[has_root])
    # Without noise, a start at zero stays there.
    return found if points.model.is_noisy else np.where(np.isnan(start), np.nan, found)


def follow(points: Points[Model], from_below: bool = False) -> Floats:
    """log σ² where the steps from EX² end, or those from below all the bumps of the map.

    Beyond the range of its bumps, a map that moves on towards its limit gets there.
    """
    low, high = state_range(points)
    start = low if from_below else log_start(points)
    state = np.where(start == np.inf, high, start)
    has_limits, unknown = points.model.estimator.has_limits, np.zeros(len(points))
    vanishes = (sign_at_zero(points) if has_limits else unknown) < 0
    diverges = (sign_at_infinity(points) if has_limits else unknown) > 0
    found, is_slow = np.full(len(points), np.nan), np.zeros(len(points), bool)
    going = np.flatnonzero(np.isfinite(state))
    for _ in range(_PATIENCE):
        if not len(going):
            break
        before = state[going]
        (fall,) = points.take(going).rough(log_fall, before)
        state[going] = before - fall
        found[going[(fall > 0) & (before < low[going]) & vanishes[going]]] = -np.inf
        found[going[(fall < 0) & (before > high[going]) & diverges[going]]] = np.inf
        is_slow[going] = abs(fall) < _SLOW
        is_lost = ~np.isfinite(fall) | (~vanishes[going] & (before < 2 * low[going] - 40))
        going = going[np.isnan(found[going]) & ~is_slow[going] & ~is_lost]
    slow = np.flatnonzero(is_slow & np.isnan(found))
    if len(slow):
        (roots,) = points.take(slow).search(log_fall, state[None, slow])
        is_reached = (abs(roots - state[slow]) < _NEARBY) & ~swings(points.take(slow), roots)
        found[slow[is_reached]] = roots[is_reached]
    return found


def is_stable(points: Points[Model], crossing: Crossing) -> bool:
    if points.model.is_concave or math.isinf(crossing.log_state) or not crossing.is_downward:
        return crossing.is_downward
    return not swings(points, np.array([float(crossing.log_state)])).item()


def reached_crossing(points: Points[Model]) -> Crossing | None:
    """The fixed point that one exact evolution reaches, or None if its error diverges."""
    found, state = crossings(points), log_start(points)
    if len(found) > 1 and not points.model.is_concave:
        lowest = state_range(points)[0]
        for _ in range(_LEAPS):
            if lowest < state < np.inf:
                state = state + np.log1p(points.rough(gap, state)[0]).clip(-7)
    below = [crossing for crossing in found if crossing.log_state <= state.item()]
    above = found[len(below) :]
    if below and (below[-1].is_downward or below[-1].log_state == state.item()):
        reached = below[-1]
    elif above:
        reached = above[0]
    else:
        return None
    if reached.is_downward and not is_stable(points, reached):
        raise NoLimitError("the error never settles, but swings about a fixed point")
    return reached


def attractor(points: Points[Model]) -> tuple[NDArray[Any], float]:
    """log σ² at the end, which may be ±∞, or NaN; and the distance that holds no other root."""
    if not points.is_exact:
        return _of_concave_map(points) if points.model.is_concave else follow(points), 1
    crossing = reached_crossing(points) or Crossing(math.inf, is_downward=True)
    return np.array([crossing.log_state]), crossing.within


@cache
def _at_fixed_point(result: Formula) -> Formula:
    def formula(ar: Any, model: Model, at: Point[Any], log_state: Any) -> list[Any]:
        return [gap(ar, model, at, log_state), result(ar, model, at, ar.exp(log_state))]

    return formula


def mse_at_rest(ar: Any, model: Model, at: Point[Any], state: Any) -> Any:
    return state if model.measurements.state_is_mse else equations.next_mse(ar, model, at, state)


def _mse_at_zero(ar: Any, model: Model, at: Point[Any]) -> Any:
    return observable_at_zero(ar, model, at, "mse")


def at_fixed_points(
    points: Points[Model], result: Formula, log_states: NDArray[Any], within: float
) -> NDArray[Any]:
    """A function of the state that is 0 and ∞ where the state is, with all its digits."""
    ends = log_states.astype(float)
    values = np.full(len(points), np.nan, object if points.is_exact else float)
    is_finite = np.isfinite(ends)
    if is_finite.any():
        roots = log_states[None, is_finite]
        (found,) = points.take(is_finite).confirm(_at_fixed_point(result), roots, within)
        values[is_finite] = found
    if not is_finite.all():
        values[ends == -np.inf], values[ends == np.inf] = map(points.constant, (0.0, math.inf))
    return values


def final_mse(points: Points[Model]) -> NDArray[Any]:
    if points.model.is_solved:
        return points.values(_mse_at_zero)[0]  # type: ignore[no-any-return]
    return at_fixed_points(points, mse_at_rest, *attractor(points))


def fixed_point(points: Points[Model], crossing: Crossing) -> FixedPoint:
    log_state = np.array([crossing.log_state])
    (mse,) = at_fixed_points(points, mse_at_rest, log_state, crossing.within)
    return FixedPoint(mse, is_stable(points, crossing))


def _is_linear(ar: Any, model: Model, at: Point[Any]) -> Any:
    """Whether a concave map is a straight line, as 1 or 0."""
    estimator = model.estimator
    is_all_noise = estimator.signal.problem.has_threshold and ar.is_zero(at.eps)
    return ar.number(int(estimator.is_identity or is_all_noise))


def recovers(points: Points[Model]) -> Floats:
    """1 where the error falls to zero, and else 0."""
    model = points.model
    if model.is_noisy:
        return np.zeros(len(points))
    if model.is_solved:
        return 1.0 * (final_mse(points) == 0)  # type: ignore[no-any-return]
    if model.is_concave:
        sign = sign_at_zero(points)
        if points.is_exact and sign == 0:  # at the transition zero still attracts
            return 1 - points.values(_is_linear)[0].astype(float)  # type: ignore[no-any-return]
        return (1 - sign) / 2
    if not points.is_exact:
        ends = follow(points)
        return np.where(np.isnan(ends), np.nan, ends == -np.inf)
    try:
        reached = reached_crossing(points)
    except NoLimitError:
        return np.zeros(1)
    return np.array([reached == Crossing(-math.inf, is_downward=True)], float)
