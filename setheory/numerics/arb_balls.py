"""The default engine: Arb's balls, whose every function is enclosed with a proof."""

import threading
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
from flint import arb

from setheory.numerics.balls import Ball, Balls

_LOCK = threading.RLock()


@lru_cache(maxsize=256)
def _constants(bits: int) -> tuple[Ball, Ball, Ball]:
    """1/√2, φ(0) and log φ(0), when flint's precision is `bits`."""
    root_half = arb(2).rsqrt()
    peak = root_half / arb.const_sqrt_pi()
    return root_half, peak, peak.log()


class ArbBalls(Balls):
    """Flint has one precision per process, so the `with` block holds a lock and restores it."""

    def __enter__(self) -> Balls:
        _LOCK.acquire()
        self._outer_bits = flint.ctx.prec
        flint.ctx.prec = self.bits
        self._root_half, self._peak, self._log_peak = _constants(self.bits)
        return self

    def __exit__(self, *_: object) -> None:
        flint.ctx.prec = self._outer_bits
        _LOCK.release()

    def number(self, value: Any) -> Ball:
        if type(value) is Fraction:
            return arb(value.numerator) / value.denominator
        return arb(value)

    def dyadic(self, mantissa: int, exponent: int) -> Ball:
        return arb((mantissa, exponent))

    def around(self, centre: Any, radius: Any) -> Ball:
        return arb(centre, radius)

    def pi(self) -> Ball:
        return arb.pi()

    def legendre(self, degree: int) -> list[tuple[Ball, Ball]]:
        return [arb.legendre_p_root(degree, k, weight=True) for k in range(degree)]

    def kummer(self, twice_a: int, twice_b: int, x: Any) -> Ball:
        return (-x).hypgeom_1f1(twice_a / 2, twice_b / 2)

    def sqrt(self, x: Any) -> Ball:
        return x.sqrt()

    def exp(self, x: Any) -> Ball:
        self.rational = False
        return x.exp()

    def log(self, x: Any) -> Ball:
        self.rational = False
        return x.log()

    def log1p(self, x: Any) -> Ball:
        self.rational = False
        return x.log1p()

    def pdf(self, x: Any) -> Ball:
        return self._peak * self.exp(x * x / -2)

    def tail(self, x: Any) -> Ball:
        self.rational = False
        y = x * self._root_half
        if y > self.bits:
            # Arb's erfc gives only a bound for an argument of hundreds of digits.
            return self.pdf(x) * self._root_half * (y * y).hypgeom_u(0.5, 0.5)
        return y.erfc() / 2

    def central(self, x: Any) -> Ball:
        self.rational = False
        return (x * self._root_half).erf()
