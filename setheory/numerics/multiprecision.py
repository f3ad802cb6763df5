"""mpmath numbers, in a context of their own."""

from fractions import Fraction
from typing import Any

import mpmath

from setheory.numerics.arithmetic import LogArithmetic, Number


class Multiprecision(LogArithmetic):
    """The second engine: it shares no code with Arb, so each checks the other.

    >>> ar = Multiprecision(100)
    >>> ar.ctx.nstr(ar.tail(ar.number(2)), 25)
    '0.02275013194817920720028264'
    """

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.ctx: Any = mpmath.MPContext()
        self.ctx.prec = bits

    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            return self.ctx.mpf(value.numerator) / value.denominator
        return self.ctx.mpf(value)

    def sqrt(self, x: Number) -> Number:
        return self.ctx.sqrt(x)

    def exp(self, x: Number) -> Number:
        return self.ctx.exp(x)

    def log(self, x: Number) -> Number:
        return self.ctx.log(x)

    def log1p(self, x: Number) -> Number:
        return self.ctx.log1p(x)

    def pdf(self, x: Number) -> Number:
        return self.ctx.npdf(x)

    def tail(self, x: Number) -> Number:
        return self.ctx.erfc(x / self.ctx.sqrt(2)) / 2

    def central(self, x: Number) -> Number:
        return self.ctx.erf(x / self.ctx.sqrt(2))

    def side(self, x: Number) -> Number:
        return -1 if x < 0 else 1

    def owen(self, h: Number, a: Number) -> Number:
        ctx = self.ctx
        integral = ctx.quad(lambda t: ctx.exp(-((h * ctx.tan(t)) ** 2) / 2), [0, ctx.atan(a)])
        return ctx.exp(-h * h / 2) * integral / (2 * ctx.pi)
