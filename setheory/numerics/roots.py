"""Roots. Every method stops on the size of its step, never on the size of the residual."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError

Equation = Callable[[Any, Number], tuple[Number, Number]]
"""The value and the derivative of a function, in a given arithmetic."""

_MAX_STEPS = 12


def _ladder(bits: int) -> list[int]:
    """Accuracies that double up to `bits`, from what one step gets out of a float."""
    rungs = [bits]
    while rungs[-1] > 120:
        rungs.append(rungs[-1] // 2 + 8)
    return rungs[::-1]


def _newton(ar: Balls, equation: Equation, x: Number, accuracy: int) -> tuple[Number, Number]:
    """Newton steps, until the last is so short that it leaves `accuracy` bits; and its slope."""
    for _ in range(_MAX_STEPS):
        value, slope = equation(ar, x)
        step = value / slope
        if not step.is_finite():
            break
        x = (x - step).mid()
        if abs(step) * (1 << (accuracy // 2 - 8)) <= abs(x):
            return x, slope
    raise NeedsPrecisionError("Newton's method did not converge")


def enclose_root(
    ar: Balls, equation: Equation, start: Number, halves: Sequence[Callable[..., Number]] = ()
) -> Number:
    """A ball that provably holds a root, from a nonzero start good to about ten digits.

    If m − f(m)/f′(X) lies inside the ball X around m, then X holds exactly one root, and so does
    that smaller ball. This interval step is also the last doubling of the accuracy. `halves` may
    give the value and the derivative alone, where that is cheaper.
    """
    with suppress(NeedsPrecisionError):  # few equations cancel, so few guard bits are tried first
        return _enclose(ar, equation, start, halves, 32)
    return _enclose(ar, equation, start, halves, 32 + ar.bits // 4)


def _enclose(ar: Balls, equation: Equation, start: Number, halves: Any, guard: int) -> Number:
    x, half = ar.number(start).mid(), ar.bits // 2 + 8
    for rung in _ladder(half):
        with Balls(rung + guard) as coarse:
            x, slope = _newton(coarse, equation, x, rung)
    value = halves[0](ar, x) if halves else equation(ar, x)[0]
    around = ar.around(x, 4 * (value / slope).abs_upper() + abs(x) * ar.dyadic(1, -ar.bits))
    with coarse:
        slope = halves[1](coarse, around) if halves else equation(coarse, around)[1]
    root = x - value / slope
    if not (root.is_finite() and around.contains(root)):
        raise NeedsPrecisionError("the root could not be enclosed")
    return root


def _eliminate(rows: list[list[Number]]) -> list[Number]:
    """The solution of a small linear system, whose last column is the right side."""
    for i in range(len(rows)):
        rows[i:] = sorted(rows[i:], key=lambda row: -abs(row[i]).mid())
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for j in set(range(len(rows))) - {i}:
            rows[j] = [a - rows[j][i] * b for a, b in zip(rows[j], rows[i], strict=True)]
    return [row[-1] for row in rows]


def refine(
    ar: Balls,
    equations: Callable[[list[Number]], Sequence[Number]],
    start: Sequence[Any],
    in_floats: bool = False,
    logarithms: bool = False,
) -> list[Number]:
    """The solution near `start` of a small system, by Newton's method.

    No unknown may be zero, unless they are `logarithms`, whose errors count as absolute.
    The radius is twice the last step: a checked estimate, and no certificate. If the equations are
    `in_floats` whatever the precision, the steps must fall below 12 digits, and the radius is zero.
    """
    x = [ar.number(entry).mid() for entry in start]
    floor = ar.dyadic(1, -40 if in_floats else -ar.bits)
    for _ in range(40):
        here, columns = equations(x), []
        for i, entry in enumerate(x):
            nudge = (1 if logarithms else entry) * ar.dyadic(1, -22 if in_floats else -ar.bits // 3)
            there = equations([*x[:i], (entry + nudge).mid(), *x[i + 1 :]])
            columns.append([(a - b) / nudge for a, b in zip(there, here, strict=True)])
        steps = _eliminate([list(row) for row in zip(*columns, here, strict=True)])
        if not all(step.is_finite() for step in steps):
            if in_floats:
                break
            raise NeedsPrecisionError("the equations are too ill-conditioned")
        x = [(entry - step).mid() for entry, step in zip(x, steps, strict=True)]
        sizes = [1 if logarithms else abs(entry) for entry in x]
        if all(abs(s.mid()) <= 8 * s.rad() + n * floor for n, s in zip(sizes, steps, strict=True)):
            pairs = zip(x, steps, strict=True)
            return x if in_floats else [ar.around(e, 2 * step.abs_upper()) for e, step in pairs]
    raise ConvergenceError("Newton's method did not settle on a solution with all its digits")


def root_between(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of a function that changes sign between two points, in float64."""
    from scipy.optimize import brentq  # slow to import, and the transition never needs it

    root, outcome = brentq(
        function, low, high, xtol=1e-15, maxiter=400, full_output=True, disp=False
    )
    if not outcome.converged:
        raise ConvergenceError(f"no root was found between {low} and {high}")
    return float(root)


def root_beyond(function: Callable[[float], float], start: float, direction: int) -> float:
    """The first change of sign that doubling strides from `start` come across."""
    above = function(start) > 0
    for power in range(25):
        stop = start + direction * 2.0**power
        value = function(stop)
        if math.isnan(value):
            break
        if (value > 0) != above:
            return root_between(function, start, stop)
        start = stop
    raise ConvergenceError("no root was found")


def rising_root(function: Callable[[float], float], start: float = 0.0) -> float:
    """The root of a function that is negative before it and positive after it."""
    return root_beyond(function, start, -1 if function(start) > 0 else 1)
