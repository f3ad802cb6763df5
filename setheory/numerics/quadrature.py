"""Adaptive Gauss–Legendre quadrature: in float64 on many panels at once, and in balls."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
from flint import arb

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, NeedsPrecisionError
from setheory.numerics.elementwise import Floats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
_MAX_PANELS = 20_000


def panel_points(lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights, a row for each panel."""
    half = (highs - lows)[:, None] / 2
    return lows[:, None] + half * (1 + NODES), half * WEIGHTS


def integrate(on_panels: Callable[[Floats, Floats], Floats], breaks: Floats) -> float:
    """The sum of `on_panels(lows, highs)`, halving panels until that changes no more than 1e-13.

    The tolerance is relative to the sum of the panels' sizes. `breaks` must leave no narrow peak
    in the middle of a wide panel.
    """
    lows, highs = breaks[:-1], breaks[1:]
    whole = on_panels(lows, highs)
    total = size = 0.0
    for _ in range(200):
        middles = (lows + highs) / 2
        lows, highs = np.stack([lows, middles]), np.stack([middles, highs])
        halves = on_panels(lows.ravel(), highs.ravel()).reshape(lows.shape)
        finer = halves.sum(axis=0)
        change = abs(finer - whole)
        done = change <= 1e-15 * (size + abs(finer).sum()) + 1e-13 * abs(finer) + 1e-320
        total, size = total + finer[done].sum(), size + abs(finer[done]).sum()
        lows, highs, whole = (part[:, ~done].ravel() for part in (lows, highs, halves))
        if whole.size == 0:
            return float(total)
        if whole.size > _MAX_PANELS or not np.isfinite(whole).all():
            break
    raise ConvergenceError("the quadrature over the amplitudes did not reach 12 digits")


@lru_cache(maxsize=8)
def _ball_rule(bits: int) -> list[tuple[Number, Number]]:
    degree = bits // 6 + 4
    with Balls(bits):
        return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]


def integrate_balls(
    ar: Balls, function: Callable[[Number], Number], breaks: list[Number]
) -> Number:
    """The same in balls. The radius includes the last halving's change: a check, not a proof."""

    def panel(low: Number, high: Number) -> Number:
        centre, half = (low + high) / 2, (high - low) / 2
        return half * sum(w * function(centre + half * x) for x, w in _ball_rule(ar.bits))

    pending = [(low, high, panel(low, high)) for low, high in pairwise(breaks)]
    total = size = arb(0)
    for _ in range(_MAX_PANELS):
        if not pending:
            return total
        pending.sort(key=lambda entry: abs(entry[2].mid()))
        low, high, whole = pending.pop()
        middle = ((low + high) / 2).mid()
        left, right = panel(low, middle), panel(middle, high)
        change = left + right - whole
        if not change.is_finite():
            raise NeedsPrecisionError("the integrand cancelled")
        allowed = (size + abs(left + right)) * arb((1, 26 - ar.bits)) + 2 * change.rad()
        if abs(change.mid()) <= allowed.mid():
            total += left + right + arb(0, abs(change.mid()))
            size += abs(left + right).mid()
        else:
            pending += [(low, middle, left), (middle, high, right)]
    raise ConvergenceError("the quadrature over the amplitudes did not converge")
