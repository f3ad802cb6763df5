"""Balls, and raising the precision until a ball is as tight as was asked.

Every operation on balls encloses the true result. A ball that is tight enough therefore has its
digits, whatever cancelled on the way. Two engines provide balls, and share no arithmetic.
"""

import importlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import Any

from setheory.errors import ConvergenceError
from setheory.numerics import chi
from setheory.numerics.arithmetic import LogArithmetic, Number
from setheory.numerics.exact import choice
from setheory.numerics.precise import Precise

ENGINES = {"arb": "arb_balls.ArbBalls", "mpmath": "mpmath_balls.MpmathBalls"}
ENGINE = ContextVar("engine", default="arb")

_FLOAT_BITS = 56
_GUARD_BITS = 32


class NeedsPrecisionError(ConvergenceError):
    """A step failed that may succeed with more bits."""


@contextmanager
def using(engine: Any) -> Iterator[None]:
    """Make all the balls of this thread with the named engine. None changes nothing."""
    token = ENGINE.set(ENGINE.get() if engine is None else choice(engine, "engine", ENGINES))
    try:
        yield
    finally:
        ENGINE.reset(token)


@cache
def _engine_class(name: str) -> type:
    module, _, kind = ENGINES[name].partition(".")
    return getattr(importlib.import_module(f"setheory.numerics.{module}"), kind)  # type: ignore[no-any-return]


class Balls(LogArithmetic):
    """The current engine at a precision. Use it in a `with` block.

    Its numbers have the methods of python-flint's `arb` that `mpmath_balls.Interval` lists.
    """

    rational = True
    """False once a transcendental function has been evaluated."""

    def __new__(cls, bits: int) -> "Balls":
        return object.__new__(_engine_class(ENGINE.get()) if cls is Balls else cls)

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def __enter__(self) -> "Balls":
        return self

    def __exit__(self, *_: object) -> None:
        return

    def dyadic(self, mantissa: int, exponent: int) -> Number:
        """mantissa·2^exponent, exactly."""
        raise NotImplementedError

    def around(self, centre: Any, radius: Any) -> Number:
        raise NotImplementedError

    def legendre(self, degree: int) -> list[tuple[Number, Number]]:
        """The nodes and weights of a Gauss–Legendre rule of at least this degree."""
        raise NotImplementedError

    def kummer(self, twice_a: int, twice_b: int, x: Number) -> Number:
        """₁F₁(a; b; −x) at an exact x."""
        raise NotImplementedError

    def side(self, x: Number) -> Number:
        return -1 if x.mid() < 0 else 1

    def floor(self, x: Number) -> int:
        """⌊·⌋ of the midpoint."""
        mantissa, exponent = map(int, x.mid().man_exp())
        return mantissa << exponent if exponent >= 0 else mantissa >> -exponent

    def owen(self, h: Number, a: Number) -> Number:
        side = self.side(a)
        h, a = abs(h), side * a
        if not (h.is_finite() and a.is_finite()):
            return self.number(math.nan)
        if a.mid() <= 1:
            return side * self._owen_series(h, a)
        near, far = self.tail(h), self.tail(a * h)
        return side * ((near + far) / 2 - near * far - self._owen_series(a * h, 1 / a))

    def _owen_series(self, h: Number, a: Number) -> Number:
        """T = a·e^(−q)/(2π(1+a²)) · Σ_k (2k)!!/(2k+1)!! · p^k · Σ_{i≤k} q^i/i!."""
        p, q = a * a / (1 + a * a), h * h * (1 + a * a) / 2
        if not p < 0.6 or not (p * q).rad() < 1:
            return self.number(math.nan)
        # `term` is the k-th term of the outer sum, and `last` the part of it with i = k.
        total, term, last, k = self.number(0), self.number(1), self.number(1), 0
        small = self.dyadic(1, -self.bits)
        # No later term is more than p(1 + q/(k+1)) times the one before it.
        while not (term.abs_upper() < small * total.mid() and p * (1 + q / (k + 1)) < 0.75):
            total += term
            k += 1
            factor = p * (2 * k) / (2 * k + 1)
            last *= factor * q / k
            term = term * factor + last
        total += self.around(0, 4 * term.abs_upper())
        return a * self.exp(-q) * total / (2 * self.pi() * (1 + a * a))

    def _smooth_kummer(self, twice_a: int, twice_b: int, x: Number) -> Number:
        """For 0 < a < b its logarithmic derivative is below 1, and its elasticity below a + b."""
        centre = x.mid()
        spread = x.rad() * (1 if centre < twice_b else 2 * twice_b / centre)
        if not spread < 0.5:
            return self.number(math.nan)
        return self.kummer(twice_a, twice_b, centre) * self.around(1, 2 * spread)

    def chi_moment(self, k: int, p: int, shift: Number) -> Number:
        return chi.central_moment(self, k, p) * self._smooth_kummer(-p, k, shift / 2)

    def chi_tail(self, k: int, t2: Number) -> Number:
        if t2.is_exact() or not t2.is_finite():
            return chi.finite_tail(self, k, t2)
        value = chi.finite_tail(self, k, t2.mid())
        spread = t2.rad()  # the hazard of χ² is below 1/2
        return value * self.around(1, spread) if spread < 1 else self.around(0.5, 0.5)

    def chi_head(self, k: int, p: int, shift: Number, t2: Number) -> Number:
        if t2.is_zero():
            return t2
        if not (t2 > 0 and shift.is_finite() and t2.is_finite()):
            return self.number(math.nan)
        t, small = self.sqrt(t2), self.dyadic(1, -self.bits)
        scale = self.exp(((k + p) * self.log(t2) - k * self.log(self.number(2))) / 2)
        scale *= 2 / ((k + p) * chi.gamma_of_half(self, k))
        if shift * t2 > 10**6 and shift > t2:  # the series would take thousands of terms
            m = self.sqrt(shift)
            if p == 0 and m > 8 * t:
                return scale * self._chi_densities(k, m, t)
            if m - t > 2 + math.sqrt(2 * self.bits):
                return self.around(0, 10 * self.pdf(m - t - 1).abs_upper())
        if t2 > 10**6:
            raise ConvergenceError("the threshold is too large for the series of a block's risk")
        total = self.number(0)
        terms = chi.head_terms(k, p, shift, t2, scale * self.exp((shift + t2) / -2))
        for i, term in enumerate(terms):
            total += term
            if i % 4 == 3 and not term.abs_upper() > small * total.abs_upper():
                ratio = chi.head_ratio(k, p, shift, t2, i)
                if ratio < 1:
                    return total + self.around(0, (term / (1 - ratio)).abs_upper())
        raise AssertionError("the series has no end")

    def _chi_densities(self, k: int, m: Number, t: Number) -> Number:
        """P(S ≤ t) over its first factor, as a sum of densities that fall by t/m or more."""
        total, factor, j = self.number(0), self.exp((m - t) * (m - t) / -2), k + 2
        while True:
            term = factor * self._smooth_kummer(j - 1, 2 * j - 2, 2 * m * t)
            total += term
            if not term.abs_upper() > self.dyadic(1, -self.bits) * total.abs_upper():
                return total + self.around(0, term.abs_upper())
            factor, j = factor * t * t / j, j + 2


def bits_for(digits: int | None) -> int:
    """The relative accuracy that a result needs: `digits` digits and a few more, or a float's."""
    return _FLOAT_BITS if digits is None else math.ceil(digits * math.log2(10)) + 12


def size_in_bits(*values: Fraction) -> int:
    """How long exact inputs are, which bounds how much they can make cancel."""
    return sum(x.numerator.bit_length() + x.denominator.bit_length() for x in values)


def is_settled(ar: Balls, ball: Number, digits: int | None) -> bool:
    """Whether a ball fixes its value to `digits` digits, or fixes its float64."""
    if not ball.is_finite():
        return ball.is_exact() and not ball.is_nan()
    if ball.rel_accuracy_bits() >= bits_for(digits):
        return True
    return digits is None and (abs(ball) < ar.dyadic(1, -1080) or abs(ball) > ar.dyadic(1, 1025))


def _settle(
    formula: Callable[[Balls], Sequence[Number]], digits: int | None, reach: int
) -> tuple[Sequence[Number], bool]:
    bits = bits_for(digits) + _GUARD_BITS
    limit = 2**15 + 8 * (bits + reach)
    while bits <= limit:
        with Balls(bits) as ar:
            try:
                balls = formula(ar)
                if all(is_settled(ar, ball, digits) for ball in balls):
                    return balls, ar.rational
            except NeedsPrecisionError:
                pass
        bits *= 2
    raise ConvergenceError(
        f"{'12' if digits is None else digits} digits of the result could not be established "
        f"with {bits // 2:,} bits of working precision"
    )


def settle(
    formula: Callable[[Balls], Sequence[Number]], digits: int | None, reach: int = 0
) -> Sequence[Number]:
    """The balls of `formula`, at a precision that settles them all.

    The precision doubles up to a limit, which grows with `digits` and with `reach`, the
    `size_in_bits` of the inputs.
    """
    return _settle(formula, digits, reach)[0]


def export(ball: Number, digits: int | None, rational: bool = True) -> Any:
    """The midpoint of a settled ball: a float without `digits`, else an mpf."""
    if digits is None:
        return float(ball) + 0.0
    if not ball.is_finite():
        return Precise.infinity(float(ball), digits)
    mantissa, exponent = map(int, ball.mid().man_exp())
    return Precise.of(mantissa, exponent, bits_for(digits) + 8, digits, rational or ball.is_exact())


def resolve_all(
    formula: Callable[[Balls], Sequence[Number]], digits: int | None, reach: int = 0
) -> list[Any]:
    """The values of `formula`: floats without `digits`, else mpfs with that many right."""
    balls, rational = _settle(formula, digits, reach)
    return [export(ball, digits, rational) for ball in balls]


def resolve(formula: Callable[[Balls], Number], digits: int | None, reach: int = 0) -> Any:
    """`resolve_all` for one value."""
    return resolve_all(lambda ar: [formula(ar)], digits, reach)[0]


def sign_of(formula: Callable[[Balls], Number], reach: int = 0) -> int:
    """The sign of `formula`, proved."""
    ball = settle(lambda ar: [formula(ar)], 1, reach)[0]
    return int(ball > 0) - int(ball < 0)


def roughly(formula: Callable[[Balls], Number], reach: int = 0) -> float:
    """A float with the sign of `formula`, for a search: asinh of it, and 0 only at a root."""

    def ball(ar: Balls) -> list[Number]:
        value = formula(ar)
        return [ar.number(0) if abs(value) < ar.dyadic(1, -4000 - reach) else value]

    (value,) = settle(ball, 14, reach)
    size = min(max(abs(float(value)), 1e-300), 1e300)
    return 0.0 if value.is_zero() else math.asinh(size if value > 0 else -size)
