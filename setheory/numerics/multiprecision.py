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
        self._root_half = self.ctx.sqrt(0.5)
        self._peak = self.ctx.npdf(0)
        self._log_peak = self.ctx.log(self._peak)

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
        return self._peak * self.ctx.exp(x * x / -2)

    def tail(self, x: Number) -> Number:
        return self.ctx.erfc(x * self._root_half) / 2

    def central(self, x: Number) -> Number:
        return self.ctx.erf(x * self._root_half)

    def side(self, x: Number) -> Number:
        return -1 if x < 0 else 1

    def owen(self, h: Number, a: Number) -> Number:
        ctx = self.ctx
        integral = ctx.quad(lambda t: ctx.exp(-((h * ctx.tan(t)) ** 2) / 2), [0, ctx.atan(a)])
        return ctx.exp(-h * h / 2) * integral / (2 * ctx.pi)
