"""Arb's balls, and raising the precision until a ball is as tight as was asked.

Every operation on balls encloses the true result. A ball that is tight enough therefore proves its
digits, whatever cancelled on the way.
"""

import math
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import mpmath
from flint import arb
from mpmath import libmp

from setheory.errors import ConvergenceError
from setheory.numerics.arithmetic import LogArithmetic, Number

_LOCK = threading.RLock()
_FLOAT_BITS = 56
_GUARD_BITS = 32
_BELOW_FLOATS = arb((1, -1080))
_ABOVE_FLOATS = arb((1, 1025))


class NeedsPrecisionError(ConvergenceError):
    """A step failed that may succeed with more bits."""


@lru_cache(maxsize=256)
def _constants(bits: int) -> tuple[Number, Number, Number]:
    """1/√2, φ(0) and log φ(0), when flint's precision is `bits`."""
    root_half = arb(2).rsqrt()
    peak = root_half / arb.const_sqrt_pi()
    return root_half, peak, peak.log()


class Balls(LogArithmetic):
    """Use it in a `with` block: flint has one precision per process."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> "Balls":
        _LOCK.acquire()
        self._outer_bits = flint.ctx.prec
        flint.ctx.prec = self.bits
        self._root_half, self._peak, self._log_peak = _constants(self.bits)
        return self

    def __exit__(self, *_: object) -> None:
        flint.ctx.prec = self._outer_bits
        _LOCK.release()

    def number(self, value: Any) -> Number:
        if isinstance(value, Fraction):
            return arb(value.numerator) / value.denominator
        return arb(value)

    def sqrt(self, x: Number) -> Number:
        return x.sqrt()

    def exp(self, x: Number) -> Number:
        return x.exp()

    def log(self, x: Number) -> Number:
        return x.log()

    def log1p(self, x: Number) -> Number:
        return x.log1p()

    def pdf(self, x: Number) -> Number:
        return self._peak * (x * x / -2).exp()

    def tail(self, x: Number) -> Number:
        y = x * self._root_half
        if y > self.bits:
            # Arb's erfc gives only a bound for an argument of hundreds of digits.
            return self.pdf(x) * self._root_half * (y * y).hypgeom_u(0.5, 0.5)
        return y.erfc() / 2

    def central(self, x: Number) -> Number:
        return (x * self._root_half).erf()

    def side(self, x: Number) -> Number:
        return -1 if x.mid() < 0 else 1

    def owen(self, h: Number, a: Number) -> Number:
        side = self.side(a)
        h, a = abs(h), side * a
        if not (h.is_finite() and a.is_finite()):
            return arb.nan()
        if a.mid() <= 1:
            return side * self._owen_series(h, a)
        near, far = self.tail(h), self.tail(a * h)
        return side * ((near + far) / 2 - near * far - self._owen_series(a * h, 1 / a))

    def _owen_series(self, h: Number, a: Number) -> Number:
        """T = a·e^(−q)/(2π(1+a²)) · Σ_k (2k)!!/(2k+1)!! · p^k · Σ_{i≤k} q^i/i!."""
        p, q = a * a / (1 + a * a), h * h * (1 + a * a) / 2
        if not p < 0.6 or not (p * q).rad() < 1:
            return arb.nan()
        # `term` is the k-th term of the outer sum, and `last` the part of it with i = k.
        total, term, last, k = arb(0), arb(1), arb(1), 0
        small = arb((1, -self.bits))
        # No later term is more than p(1 + q/(k+1)) times the one before it.
        while not (term.abs_upper() < small * total.mid() and p * (1 + q / (k + 1)) < 0.75):
            total += term
            k += 1
            factor = p * (2 * k) / (2 * k + 1)
            last *= factor * q / k
            term = term * factor + last
        total += arb(0, 4 * term.abs_upper())
        return a * (-q).exp() * total / (2 * arb.pi() * (1 + a * a))


def bits_for(digits: int | None) -> int:
    """The relative accuracy that a result needs: `digits` digits and a few more, or a float's."""
    return _FLOAT_BITS if digits is None else math.ceil(digits * math.log2(10)) + 12


def size_in_bits(*values: Fraction) -> int:
    """How long exact inputs are, which bounds how much they can make cancel."""
    return sum(x.numerator.bit_length() + x.denominator.bit_length() for x in values)


def is_settled(ball: Number, digits: int | None) -> bool:
    """Whether a ball fixes its value to `digits` digits, or fixes its float64."""
    if not ball.is_finite():
        return ball.is_exact() and not ball.is_nan()
    if ball.rel_accuracy_bits() >= bits_for(digits):
        return True
    return digits is None and (abs(ball) < _BELOW_FLOATS or abs(ball) > _ABOVE_FLOATS)


def settle(
    formula: Callable[[Balls], Sequence[Number]], digits: int | None, reach: int = 0
) -> Sequence[Number]:
    """The balls of `formula`, at a precision that settles them all.

    The precision doubles up to a limit, which grows with `digits` and with `reach`, the
    `size_in_bits` of the inputs.
    """
    bits = bits_for(digits) + _GUARD_BITS
    limit = 2**15 + 8 * (bits + reach)
    while bits <= limit:
        with Balls(bits) as ar:
            try:
                balls = formula(ar)
                if all(is_settled(ball, digits) for ball in balls):
                    return balls
            except NeedsPrecisionError:
                pass
        bits *= 2
    raise ConvergenceError(
        f"{'12' if digits is None else digits} digits of the result could not be established "
        f"with {bits // 2:,} bits of working precision"
    )


def export(ball: Number, digits: int | None) -> Any:
    """The midpoint of a settled ball: a float without `digits`, else an mpf."""
    if digits is None:
        return float(ball) + 0.0
    if not ball.is_finite():
        return mpmath.mp.make_mpf(libmp.from_float(float(ball)))
    mantissa, exponent = ball.mid().man_exp()
    # make_mpf, unlike mpf(), does not round to the caller's precision.
    return mpmath.mp.make_mpf(
        libmp.from_man_exp(int(mantissa), int(exponent), bits_for(digits) + 8, "n")
    )


def resolve_all(
    formula: Callable[[Balls], Sequence[Number]], digits: int | None, reach: int = 0
) -> list[Any]:
    """The values of `formula`: floats without `digits`, else mpfs with that many right."""
    return [export(ball, digits) for ball in settle(formula, digits, reach)]


def resolve(formula: Callable[[Balls], Number], digits: int | None, reach: int = 0) -> Any:
    """`resolve_all` for one value."""
    return resolve_all(lambda ar: [formula(ar)], digits, reach)[0]


def sign_of(formula: Callable[[Balls], Number], reach: int = 0) -> int:
    """The sign of `formula`, proved."""
    ball = settle(lambda ar: [formula(ar)], 1, reach)[0]
    return int(ball > 0) - int(ball < 0)
