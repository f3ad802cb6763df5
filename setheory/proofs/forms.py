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
from setheory.proofs.taylor import Direction, coefficients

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


def taylor_form(ar: Balls, expression: Expr, box: Box, values: Intervals, free: list[Expr]) -> Form:
    """`values` are the plain enclosures on the box, and `free` the symbols that vary on it."""
    centre = boxes.centre(box)
    at_centre, widths, t = Intervals(ar, centre), {}, {}
    for x in free:
        low, high = (end_of(end - centre[x][0]) for end in box[x])
        widths[x], t[x] = arb(high - low), Interval(low, high).ball / (high - low)

    def on_box(direction: Direction, degree: int) -> list[arb]:
        return coefficients(ar, values, values, expression, direction, degree + 1)

    def near(direction: Direction, degree: int) -> list[arb]:
        return coefficients(ar, at_centre, values, expression, direction, degree + 1)

    degree = _DEGREE if len(free) == 1 else 2
    wide = {x: on_box({x: widths[x]}, degree) for x in free}
    slopes = {x: wide[x][1] for x in free}
    if not all(slope.is_finite() for slope in slopes.values()):
        return Form(NO_BOUND, slopes)
    if len(free) == 1:
        (x,), first = free, near(widths, degree - 1)
        # On a large box a low degree can be the better one.
        forms = [arb_poly([*first[:k], wide[x][k]]) for k in range(1, degree + 1)]
        slope = _narrowest(*(form.derivative()(t[x]) for form in forms))
        return Form(max(_lower(form(t[x])) for form in forms), {x: slope})
    bends = {(x, x): wide[x][degree] for x in free}
    for x, y in combinations(free, 2):
        both = on_box({x: widths[x], y: widths[y]}, degree)[degree]
        bends[x, y] = bends[y, x] = (both - bends[x, x] - bends[y, y]) / 2
    value = at_centre.of(expression).ball
    quadratic = _Quadratic(value, {x: near({x: widths[x]}, 1)[1] for x in free}, bends)
    linear = value + sum(slopes[x] * t[x] for x in free)
    tighter = {x: _narrowest(slopes[x], quadratic.slope(x, t)) for x in free}
    return Form(max(_lower(linear), quadratic.low(t)), tighter)
