"""A law whose density is a formula, so that its means can be quadratures in balls too."""

import math
from abc import abstractmethod
from collections.abc import Callable

from setheory.model.density import Density
from setheory.model.law import Shape
from setheory.numerics.arithmetic import Arithmetic, N
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.exact import exact
from setheory.numerics.floats import FLOAT64
from setheory.numerics.quadrature import integrate_balls
from setheory.types import Floats

_SPARE_BITS = 30
"""A tail is cut where its mass is this many bits below the working precision."""
_AROUND_KINK = (-1, -0.25, 0, 0.25, 1)
"""Breaks of the quadrature, as shares of the distance within which a kink of the rule shows."""


class ExactDensity(Density):
    """A continuous law with any number of digits.

    A subclass gives `density`, `second_moment` and `negative_share` as formulas, and `ends`,
    `landmarks` and `sample` as for any `Density`. Its ends and landmarks are read as decimals.
    """

    has_digits = True

    @abstractmethod
    def density(self, ar: Arithmetic[N], x: N) -> N:
        """The density, within the ends."""

    @abstractmethod
    def second_moment(self, ar: Arithmetic[N]) -> N:
        """EX², which may be infinite."""

    @abstractmethod
    def negative_share(self, ar: Arithmetic[N]) -> N:
        """P(X < 0)."""

    def pdf(self, x: Floats) -> Floats:
        return self.density(FLOAT64, x) + 0 * x  # type: ignore[no-any-return]

    def mean_in_balls(
        self, ar: Balls, function: Callable[[Ball], Ball], shape: Shape[Ball]
    ) -> Ball:
        if any(shape.width < abs(kink) * ar.dyadic(1, -ar.bits // 2) for kink in shape.kinks):
            raise NeedsPrecisionError("the noise is too small to resolve beside a kink")
        if self.is_symmetric and shape.is_even:
            return 2 * self._on_side(ar, function, shape, 1)
        return ar.total(self._on_side(ar, function, shape, side) for side in self.signs())

    def _end_of_tail(self, ar: Balls, side: int) -> Ball:
        """A size past the landmarks at which the mass is seen to have died out."""
        size = ar.number(float(abs(self.landmarks()).max()))
        stride = ar.number(1.25)
        while self.density(ar, side * size) * size > ar.dyadic(1, -ar.bits - _SPARE_BITS):
            size = (size * stride).mid()
            stride *= ar.sqrt(ar.sqrt(stride))
        return size

    def _on_side(
        self, ar: Balls, function: Callable[[Ball], Ball], shape: Shape[Ball], side: int
    ) -> Ball:
        """The integral over one sign, in t = log(1 + |x|/unit), whose range is always short."""
        width = shape.width.mid()
        unit = min(width, ar.number(1))
        # This far from a kink its effect is below the square of the working precision.
        reach = width * (2 * math.sqrt(ar.bits) + 4)
        nearest, farthest = sorted(side * end for end in self.ends)
        low = _decimal(ar, max(nearest, 0))
        if math.isfinite(farthest):
            high = _decimal(ar, farthest)
        else:
            high = (self._end_of_tail(ar, side) * sum(map(abs, shape.kinks), 1 + reach)).mid()
        marks = [side * kink + share * reach for kink in shape.kinks for share in _AROUND_KINK]
        marks += [_decimal(ar, side * mark) for mark in self.landmarks()]
        inner = sorted(mark.mid() for mark in marks if low < mark < high)
        breaks = [ar.log1p(size / unit).mid() for size in (low, *inner, high)]

        def integrand(t: Ball) -> Ball:
            stretch = unit * ar.exp(t)
            x = side * (stretch - unit)
            return function(x) * self.density(ar, x) * stretch

        total = integrate_balls(ar, integrand, breaks)
        if math.isfinite(farthest):
            return total
        return total + ar.around(0, 4 * integrand(breaks[-1]).abs_upper())


def _decimal(ar: Balls, value: float) -> Ball:
    return ar.number(exact(float(value), "an end or a landmark"))
