"""Adaptive quadrature: many integrals at once in float64, and one to any precision in balls.

In float64 a panel has Chebyshev points, which include both its ends, and its error is read from the
last coefficients. A kink or a jump that nobody declared therefore shows wherever it lies, and is
closed in on. In balls a panel has a Gauss–Legendre rule, which needs half as many of the costly
points, and the integrand must be smooth between the given breaks.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from setheory.errors import ConvergenceError
from setheory.numerics.balls import ENGINE, Ball, Balls, NeedsPrecisionError
from setheory.numerics.chebyshev import DEGREE, NODES, TO_COEFFICIENTS
from setheory.numerics.integral import ROUNDING, Approximation
from setheory.types import Floats

_INTEGRALS = np.array([0 if k % 2 else 1 / (1 - k * k) for k in range(DEGREE + 1)])
WEIGHTS = TO_COEFFICIENTS @ _INTEGRALS
"""Of the points of a panel of width 1. All are positive."""
_SHARES = np.clip((1 + NODES) / 2, 2.0**-46, 1 - 2.0**-46)
"""Where the points lie. The ends move in by a hair, so that a jump there is seen from inside."""
_LAST_COEFFICIENTS = np.ascontiguousarray(TO_COEFFICIENTS[:, -4:])
_QUARTERS = np.linspace(0, 1, 5)

_TOLERANCE = 5e-14
"""For a panel's last coefficients. The error of a smooth integral is far below them."""
_KINK_TOLERANCE = 2e-15
"""A panel that needs many splits has a kink, where the error is as large as those coefficients."""
_NARROWEST = 2.0**-50
"""Floats are too coarse to split a panel whose width is this share of its place."""
_MOST_ROUNDS = 540
"""Enough quarterings to cross the whole range of floats."""
_MOST_PANELS = 200_000
_PANELS_AT_ONCE = 400
"""So that the temporaries of an integrand stay in the cache."""
_MOST_BALL_PANELS, _MOST_BITS = 20_000, 8192


class Panels(NamedTuple):
    """Intervals, each of which belongs to one of several integrals."""

    lows: Floats
    highs: Floats
    owners: Any

    @classmethod
    def between(cls, edges: Floats) -> "Panels":
        """From a row of edges for each integral. They may repeat, and come in any order."""
        edges = np.sort(edges, axis=1)
        owners, places = np.nonzero(edges[:, 1:] > edges[:, :-1])
        return cls(edges[owners, places], edges[owners, places + 1], owners)

    @property
    def widths(self) -> Floats:
        return self.highs - self.lows

    @property
    def points(self) -> Floats:
        """A row for each panel."""
        return self.lows[:, None] + self.widths[:, None] * _SHARES

    def take(self, places: Any) -> "Panels":
        return Panels(self.lows[places], self.highs[places], self.owners[places])

    def quartered(self) -> "Panels":
        edges = self.lows[:, None] + self.widths[:, None] * _QUARTERS
        edges[:, -1] = self.highs
        return Panels(edges[:, :-1].ravel(), edges[:, 1:].ravel(), self.owners.repeat(4))


class Sums(NamedTuple):
    """For each panel, an integral and what is in doubt about it."""

    integral: Floats
    roughness: Floats
    """What a finer rule might change."""
    noise: Floats
    """What the errors of the integrand's values leave, however fine the rule is."""


def roughness(values: Floats) -> Floats:
    """The size of the last Chebyshev coefficients of each row."""
    return abs(values @ _LAST_COEFFICIENTS).max(axis=-1)


def sums(panels: Panels, values: Floats, errors: Floats | None = None) -> Sums:
    """From the integrand at the panels' points. Its errors are taken to be independent."""
    widths = panels.widths
    noise = 0 * widths if errors is None else (errors @ WEIGHTS) * widths / np.sqrt(DEGREE)
    return Sums((values @ WEIGHTS) * widths, roughness(values) * widths, noise)


def _in_parts(on_panels: Callable[[Panels], Sums], panels: Panels) -> Sums:
    if len(panels.lows) <= _PANELS_AT_ONCE:
        return on_panels(panels)
    starts = range(0, len(panels.lows), _PANELS_AT_ONCE)
    parts = [on_panels(panels.take(slice(i, i + _PANELS_AT_ONCE))) for i in starts]
    return Sums(*np.concatenate(parts, axis=1))


def integrate(on_panels: Callable[[Panels], Sums], panels: Panels, count: int) -> Approximation:
    """`count` integrals, each over its panels, which are split as far as needed.

    The tolerance is relative to the sum of the panels' sizes. An integral that fails is NaN.
    """
    total, size, noise = np.zeros((3, count))
    for splits in range(_MOST_ROUNDS):
        tolerance = _TOLERANCE if splits < 3 else _KINK_TOLERANCE
        found, owners = _in_parts(on_panels, panels), panels.owners
        allowed = tolerance * (size + np.bincount(owners, abs(found.integral), count))
        is_rough = found.roughness > allowed[owners] + 8 * found.noise + 1e-320
        is_narrow = panels.widths <= _NARROWEST * abs(panels.lows)
        is_done = ~is_rough | is_narrow
        total += np.bincount(owners, found.integral * is_done, count)
        size += np.bincount(owners, abs(found.integral) * is_done, count)
        noise += np.bincount(owners, (found.noise + found.roughness * is_rough) * is_done, count)
        panels = panels.take(~is_done)
        if not 0 < len(panels.lows) < _MOST_PANELS / 4:
            break
        panels = panels.quartered()
    total[panels.owners] = np.nan
    return Approximation(total, noise + 2 * ROUNDING * size)


@lru_cache(maxsize=16)
def _legendre_rule(engine: str, bits: int) -> list[tuple[Ball, Ball]]:
    with Balls(bits) as ar:
        return ar.legendre(bits // 6 + 4)


def normal_breaks(ar: Balls, log_scales: float = 0) -> range:
    """Breaks in deviations, out to where a normal density is below the precision.

    They go further if the integral may be as small as exp(−`log_scales`).
    """
    step, twice_log_two = 4, 1.4
    reach = step * math.ceil(math.sqrt(twice_log_two * ar.bits + 2 * log_scales) / step + 0.5)
    return range(-reach, reach + 1, step)


def integrate_balls(ar: Balls, function: Callable[[Ball], Ball], breaks: list[Ball]) -> Ball:
    """The integral of a function that is smooth between the breaks.

    The radius includes the last halving's change, which is a check and not a proof.
    """
    if ar.bits > _MOST_BITS:
        raise ConvergenceError(f"the quadrature needs more than {_MOST_BITS} bits")
    rule = _legendre_rule(ENGINE.get(), ar.bits)

    def over(low: Ball, high: Ball) -> _BallPanel:
        centre, half = (low + high) / 2, (high - low) / 2
        value = half * ar.total(w * function(centre + half * x) for x, w in rule)
        if not value.is_finite():
            raise NeedsPrecisionError("the integrand cancelled")
        return _BallPanel(low, high, value)

    pending = [over(low, high) for low, high in pairwise(breaks)]
    total = size = ar.number(0)
    for _ in range(_MOST_BALL_PANELS):
        if not pending:
            return total
        pending.sort(key=lambda panel: abs(panel.integral.mid()))  # the largest sets the scale
        whole = pending.pop()
        middle = ((whole.low + whole.high) / 2).mid()
        left, right = over(whole.low, middle), over(middle, whole.high)
        halves = left.integral + right.integral
        change = halves - whole.integral
        allowed = (size + abs(halves)) * ar.dyadic(1, 26 - ar.bits) + 2 * change.rad()
        if abs(change.mid()) <= allowed.mid():
            total += halves + ar.around(0, abs(change.mid()))
            size += abs(halves).mid()
        else:
            pending += [left, right]
    raise ConvergenceError("the quadrature did not converge")


class _BallPanel(NamedTuple):
    low: Ball
    high: Ball
    integral: Ball
