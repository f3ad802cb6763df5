"""What `StateEvolution` is asked, answered for one exact map."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from setheory.errors import ConvergenceError
from setheory.limits import MAX_STEPS
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import (
    Balls,
    NeedsPrecisionError,
    resolve,
    settle,
    sign_of,
    size_in_bits,
    using,
)
from setheory.numerics.checked import BLOCK
from setheory.theory.evolution.fixed_points import SwingError, attractor
from setheory.theory.evolution.mse_map import MseMap
from setheory.theory.evolution.setting import Setting
from setheory.theory.evolution.trajectory import (
    NAMES,
    Trajectory,
    columns,
    deferred,
    finite_start,
    steps_to,
)
from setheory.types import Floats


def psi(mse_map: MseMap, state: Fraction, order: int, digits: int | None) -> Any:
    reach = mse_map.reach + size_in_bits(state)
    return resolve(lambda ar: mse_map.psi(ar, ar.number(state), order), digits, reach)


def rate(ar: Balls, mse_map: MseMap) -> Number:
    excess = mse_map.excess_slope(ar)
    if excess < -1:  # with noise, VAMP's map can fall
        return -ar.log(-1 - excess)
    return ar.number(math.inf) if excess == -1 else -ar.log1p(excess)


def final_mse(ar: Balls, mse_map: MseMap) -> Number:
    point = attractor(mse_map)
    return ar.number(math.inf) if point is None else point.mse(ar, mse_map)


def penalty(ar: Balls, mse_map: MseMap) -> Number:
    point = attractor(mse_map)
    if point is None:
        raise ConvergenceError("the error diverges at this threshold: choose a larger lam")
    return mse_map.penalty(ar, point.enclose(ar, mse_map))


def recovers(mse_map: MseMap) -> bool:
    """Whether the error falls to zero."""
    if not mse_map.keeps_zero:
        return False
    if mse_map.concave:
        excess, seen = sign_of(mse_map.excess_slope, mse_map.reach), mse_map.channel
        linear = not seen.rule.knots or (mse_map.eps == 0 and seen.problem.has_threshold)
        return excess < 0 or (excess == 0 and not linear)
    with suppress(SwingError):
        point = attractor(mse_map)
        return bool(point and point.stable and point.log_mse == -math.inf)
    return False


def iterations(mse_map: MseMap, floor: Fraction) -> float:
    """The least t with an MSE of at most floor·EX², or infinity."""

    def count(ar: Balls) -> list[Number]:
        goal = ar.number(floor) * finite_start(ar, mse_map).mse
        limit = 0 if mse_map.concave else 50  # another map can dip below where it ends
        if goal.is_zero() and mse_map.noise:
            return [ar.number(math.inf)]
        with suppress(SwingError):
            if recovers(mse_map) or not final_mse(ar, mse_map) > goal:
                limit = MAX_STEPS
        return [steps_to(ar, mse_map, ar.number(floor), limit)]

    return float(settle(count, None, mse_map.reach + size_in_bits(floor))[0])


def iteration_bound(mse_map: MseMap, tol: Fraction) -> int:
    found = []

    def count(ar: Balls) -> list[Number]:
        steps = 2 * ar.log(ar.number(tol)) / ar.log1p(mse_map.excess_slope(ar))
        if not steps.is_finite():
            raise NeedsPrecisionError("the rate cancelled")
        low, high = (-ar.floor(side * 2 * steps.rad() - steps.mid()) for side in (1, -1))
        # A quotient that stays undecided is a whole number, as for Ψ′(0) = tol².
        if low != high and not steps.rad() < 2.0**-200:
            raise NeedsPrecisionError("the count is too near a whole number")
        found.append(low)
        return []

    settle(count, None, mse_map.reach)
    return found[-1]


def _factor(mse_map: MseMap) -> list[float]:
    """Ψ′(0) as a sum of two floats."""
    (ball,) = settle(lambda ar: [mse_map.psi(ar, ar.number(0), 1)], 21, mse_map.reach)
    with Balls(128):
        return [float(ball), float(ball.mid() - float(ball))]


def trajectory(setting: Setting, steps: int, engine: str) -> Trajectory:
    if setting.digits is not None:
        return Trajectory(*columns(setting.first, steps, NAMES, setting.digits))
    batch, size = setting.batch if steps else None, math.prod(setting.shape)
    width = BLOCK if steps < 256 else max(256 * BLOCK // steps, 64)
    width = 1 if size <= 32 and steps > 50 else width  # each alone, in Python's own floats
    parts = [range(i, min(i + width, size)) for i in range(0, size if batch else 0, width)]
    mse_map = setting.map if setting.shape else lambda _: setting.first
    factor = cache(lambda index: _factor(mse_map(index)))

    def in_floats(part: range, name: str) -> Floats:
        some: Any = batch.take(slice(part.start, part.stop)) if batch and setting.shape else batch
        return some.column(name, steps, *some.states(steps), lambda i: factor(part[i]))

    @cache
    def in_balls(index: int) -> dict[str, Floats]:
        return dict(zip(NAMES, columns(mse_map(index), steps, NAMES, None), strict=True))

    def column(name: str) -> Floats:
        values = np.full((steps + 1, size), np.nan)
        with using(engine):
            with np.errstate(all="ignore"):
                for part in parts:
                    values[:, part.start : part.stop] = in_floats(part, name)
            for index in np.flatnonzero(np.isnan(values).any(axis=0)).tolist():
                last = int(np.flatnonzero(np.isnan(values[:, index]))[-1])
                if batch or name == "mse":
                    values[: last + 1, index] = columns(mse_map(index), last, (name,), None)[0]
                else:
                    values[:, index] = in_balls(index)[name]
        return values.reshape(steps + 1, *setting.shape)

    return deferred(column)
