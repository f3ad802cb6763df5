"""Roots. Every method stops on the size of its step, never on the size of the residual."""

from collections.abc import Callable
from typing import Any

from flint import arb

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError
from setheory.numerics.multiprecision import Multiprecision

Equation = Callable[[Any, Number], tuple[Number, Number]]
"""The value and the derivative of a function, in a given arithmetic."""

_MAX_STEPS = 12


def _ladder(bits: int) -> list[int]:
    """Accuracies that double up to `bits`, from what one step gets out of a float."""
    rungs = [bits]
    while rungs[-1] > 120:
        rungs.append(rungs[-1] // 2 + 8)
    return rungs[::-1]


def _newton(ar: Any, equation: Equation, x: Number, accuracy: int, centre: Any) -> Number:
    """Newton steps, until the last is so short that it leaves `accuracy` bits."""
    for _ in range(_MAX_STEPS):
        value, slope = equation(ar, x)
        step = value / slope
        x = centre(x - step)
        if abs(step) * (1 << (accuracy // 2 - 8)) <= abs(x):
            return x
    raise NeedsPrecisionError("Newton's method did not converge")


def enclose_root(ar: Balls, equation: Equation, start: Number) -> Number:
    """A ball that provably holds a root, from a nonzero start good to about ten digits.

    If m − f(m)/f′(X) lies inside the ball X around m, then X holds exactly one root, and so does
    that smaller ball. This interval step is also the last doubling of the accuracy.
    """
    x = arb(start).mid()
    half = ar.bits // 2 + 8
    for rung in _ladder(half):
        with Balls(rung + 24 + ar.bits // 8) as coarse:
            x = _newton(coarse, equation, x, rung, arb.mid)
    value, slope = equation(ar, x)
    around = arb(x, 4 * (value / slope).abs_upper() + abs(x) * arb((1, -ar.bits)))
    with Balls(half + 24 + ar.bits // 8) as coarse:
        slope = equation(coarse, around)[1]
    root = x - value / slope
    if not (root.is_finite() and around.contains(root)):
        raise NeedsPrecisionError("the root could not be enclosed")
    return root


def refine_root(ar: Multiprecision, equation: Equation, start: Number) -> Number:
    """The root near `start` in mpmath, to all but the last 64 bits of the precision."""
    x = start
    for rung in _ladder(ar.bits - 48):
        with ar.ctx.workprec(rung + 48):
            x = _newton(ar, equation, x, rung, lambda x: x)
    return x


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
        if (function(stop) > 0) != above:
            return root_between(function, start, stop)
        start = stop
    raise ConvergenceError("no root was found")


def rising_root(function: Callable[[float], float], start: float = 0.0) -> float:
    """The root of a function that is negative before it and positive after it."""
    return root_beyond(function, start, -1 if function(start) > 0 else 1)
