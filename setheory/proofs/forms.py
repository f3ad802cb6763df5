"""Taylor's formula about the centre of a box, with its remainder enclosed over the box.

Each symbol is written as x = centre + width·t, so that all of them move on the same scale.
"""

from itertools import combinations
from typing import NamedTuple

from flint import arb, arb_poly

from setheory.numerics.balls import Balls
from setheory.numerics.symbolic import Expr
from setheory.proofs import boxes
from setheory.proofs.boxes import Box
from setheory.proofs.intervals import Interval, Intervals, end_of
from setheory.proofs.taylor import coefficients

_DEGREE = 6
"""In one symbol. In several, the degree is 2."""
NO_BOUND = arb("-inf")


class Form(NamedTuple):
    low: arb
    """An exact number, or −∞, that the expression does not go below on the box."""
    slopes: dict[Expr, arb]
    """Its derivative in each t, enclosed over the box."""


def _lower(ball: arb) -> arb:
    return ball.lower() if ball.is_finite() else NO_BOUND


def _narrowest(*balls: arb) -> arb:
    return min(balls, key=lambda ball: ball.rad() if ball.is_finite() else -NO_BOUND)


class _Quadratic(NamedTuple):
    """value + Σ slopes[x]·t[x] + Σ bends[x, y]·t[x]·t[y], where `bends` is symmetric."""

    value: arb
    slopes: dict[Expr, arb]
    bends: dict[tuple[Expr, Expr], arb]

    def slope(self, x: Expr, t: dict[Expr, arb]) -> arb:
        return self.slopes[x] + 2 * sum(self.bends[x, y] * t[y] for y in self.slopes)

    def least_in(self, x: Expr) -> "_Quadratic":
        """Its least value over all t[x], by completing the square. It must bend upwards in x."""
        value, slopes, bends = self
        others, bend = [y for y in slopes if y != x], bends[x, x]
        return _Quadratic(
            value - slopes[x] * slopes[x] / (4 * bend),
            {y: slopes[y] - slopes[x] * bends[x, y] / bend for y in others},
            {
                (y, z): bends[y, z] - bends[x, y] * bends[x, z] / bend
                for y in others
                for z in others
            },
        )

    def low(self, t: dict[Expr, arb]) -> arb:
        """Term by term, or better along a valley that runs across the symbols."""
        plain = self.value + sum(slope * t[x] for x, slope in self.slopes.items())
        for (x, y), bend in self.bends.items():
            if not (x == y and bend >= 0):
                plain += bend * t[x] * t[y]
        upward = [x for x in self.slopes if self.bends[x, x] > 0]
        if not upward:
            return _lower(plain)
        steepest = max(upward, key=lambda x: self.bends[x, x].lower())
        return max(_lower(plain), self.least_in(steepest).low(t))


class _Expansion:
    """The Taylor coefficients of an expression in the variables t."""

    def __init__(
        self, ar: Balls, expression: Expr, box: Box, values: Intervals, free: list[Expr]
    ) -> None:
        self.ar, self.expression, self.values = ar, expression, values
        centre = boxes.centre(box)
        self.at_centre = Intervals(ar, centre)
        self.widths: dict[Expr, arb] = {}
        self.t: dict[Expr, arb] = {}
        for x in free:
            low, high = (end_of(end - centre[x][0]) for end in box[x])
            self.widths[x], self.t[x] = arb(high - low), Interval(low, high).ball / (high - low)

    def on_box(self, degree: int, *symbols: Expr) -> list[arb]:
        """Enclosed over the box, in the direction in which these symbols grow together."""
        return self._coefficients(self.values, degree, symbols)

    def near(self, degree: int, *symbols: Expr) -> list[arb]:
        """The same at the centre."""
        return self._coefficients(self.at_centre, degree, symbols)

    def _coefficients(self, at: Intervals, degree: int, symbols: tuple[Expr, ...]) -> list[arb]:
        direction = {x: self.widths[x] for x in symbols}
        return coefficients(self.ar, at, self.values, self.expression, direction, degree + 1)


def _in_one_symbol(expansion: _Expansion, x: Expr, wide: list[arb]) -> Form:
    first, t = expansion.near(_DEGREE - 1, x), expansion.t[x]
    # On a large box a low degree can be the better one.
    forms = [arb_poly([*first[:k], wide[k]]) for k in range(1, _DEGREE + 1)]
    slope = _narrowest(*(form.derivative()(t) for form in forms))
    return Form(max(_lower(form(t)) for form in forms), {x: slope})


def _in_several_symbols(
    expansion: _Expansion, slopes: dict[Expr, arb], curvatures: dict[Expr, arb]
) -> Form:
    """The better of a linear and a quadratic form."""
    t, bends = expansion.t, {(x, x): curvature for x, curvature in curvatures.items()}
    for x, y in combinations(t, 2):
        *_, both = expansion.on_box(2, x, y)
        bends[x, y] = bends[y, x] = (both - bends[x, x] - bends[y, y]) / 2
    value = expansion.at_centre.of(expansion.expression).ball
    quadratic = _Quadratic(value, {x: expansion.near(1, x)[1] for x in t}, bends)
    linear = value + sum(slopes[x] * t[x] for x in t)
    tighter = {x: _narrowest(slopes[x], quadratic.slope(x, t)) for x in t}
    return Form(max(_lower(linear), quadratic.low(t)), tighter)


def taylor_form(ar: Balls, expression: Expr, box: Box, values: Intervals, free: list[Expr]) -> Form:
    """`values` are the plain enclosures on the box, and `free` the symbols that vary on it."""
    expansion = _Expansion(ar, expression, box, values, free)
    wide = {x: expansion.on_box(_DEGREE if len(free) == 1 else 2, x) for x in free}
    slopes = {x: wide[x][1] for x in free}
    if not all(slope.is_finite() for slope in slopes.values()):
        return Form(NO_BOUND, slopes)
    if len(free) == 1:
        (x,) = free
        return _in_one_symbol(expansion, x, wide[x])
    return _in_several_symbols(expansion, slopes, {x: wide[x][2] for x in free})
