"""Balls: numbers that carry a bound on their error.

Every operation on balls encloses the true result. A ball that is tight enough therefore has its
digits, whatever cancelled on the way. Two engines provide balls, and share no arithmetic.
"""

import importlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol, Self

from setheory.errors import ConvergenceError
from setheory.numerics import chi
from setheory.numerics.arithmetic import Arithmetic, Real
from setheory.numerics.exact import choice
from setheory.numerics.integral import Integral, Orders

ENGINES = {"arb": "arb_balls.ArbBalls", "mpmath": "mpmath_balls.MpmathBalls"}
ENGINE = ContextVar("engine", default="arb")
_LONGEST_SERIES = 10**6
"""Past this square of its cut-off, the series of a χ moment would take thousands of terms."""


class Ball(Real, Protocol):
    """What we use of python-flint's `arb`. A comparison is true only if it surely holds."""

    def mid(self) -> Self: ...
    def rad(self) -> Self: ...
    def abs_upper(self) -> Self: ...
    def man_exp(self) -> tuple[int, int]: ...
    def contains(self, other: Self, /) -> bool: ...
    def is_exact(self) -> bool: ...
    def is_zero(self) -> bool: ...
    def is_finite(self) -> bool: ...
    def is_nan(self) -> bool: ...
    def rel_accuracy_bits(self) -> float: ...
    def __abs__(self) -> Self: ...
    def __float__(self) -> float: ...
    def __lt__(self, other: Self | float, /) -> bool: ...
    def __le__(self, other: Self | float, /) -> bool: ...
    def __gt__(self, other: Self | float, /) -> bool: ...
    def __ge__(self, other: Self | float, /) -> bool: ...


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


class Balls(Arithmetic[Ball]):
    """The current engine at a precision. Use it in a `with` block."""

    rational = True
    """False once a transcendental function has been evaluated."""
    may_use_floats = False
    """Whether so few digits are wanted that every quadrature should try float64."""

    def __new__(cls, bits: int) -> "Balls":
        return object.__new__(_engine_class(ENGINE.get()) if cls is Balls else cls)

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.float_integrals: dict[Integral, int] = {}
        """The integrals that ran in float64 so far, with the digits that each promises."""

    def __enter__(self) -> "Balls":
        return self

    def __exit__(self, *_: object) -> None:
        return

    def dyadic(self, mantissa: int, exponent: int) -> Ball:
        """mantissa·2^exponent, exactly."""
        raise NotImplementedError

    def around(self, centre: Any, radius: Any) -> Ball:
        raise NotImplementedError

    def legendre(self, degree: int) -> list[tuple[Ball, Ball]]:
        """The nodes and weights of a Gauss–Legendre rule of at least this degree."""
        raise NotImplementedError

    def kummer(self, twice_a: int, twice_b: int, x: Ball) -> Ball:
        """₁F₁(a; b; −x) at an exact x."""
        raise NotImplementedError

    def integral(self, function: Integral, *arguments: Ball, orders: Orders = ()) -> Ball:
        self.rational = False
        orders = orders or (0,) * len(arguments)
        balls = [self.number(x) for x in arguments]
        if function.has_digits and not self.may_use_floats:
            return function.in_balls(self, orders, *balls)
        digits = function.promised_digits(orders)
        self.float_integrals[function] = min(digits, self.float_integrals.get(function, digits))
        return function.through_floats(self, orders, *balls)

    def side(self, x: Ball) -> int:
        return -1 if x.mid() < 0 else 1

    def is_zero(self, x: Ball) -> bool:
        return x.is_zero()

    def is_infinite(self, x: Ball) -> bool:
        return x.is_exact() and not (x.is_finite() or x.is_nan())

    def floor(self, x: Ball) -> int:
        """⌊·⌋ of the midpoint."""
        mantissa, exponent = map(int, x.mid().man_exp())
        return mantissa << exponent if exponent >= 0 else mantissa >> -exponent

    def owen(self, h: Ball, a: Ball) -> Ball:
        side = self.side(a)
        h, a = abs(h), side * a
        if not (h.is_finite() and a.is_finite()):
            return self.number(math.nan)
        if a.mid() <= 1:
            return side * self._owen_series(h, a)
        near, far = self.tail(h), self.tail(a * h)
        return side * ((near + far) / 2 - near * far - self._owen_series(a * h, 1 / a))

    def _owen_series(self, h: Ball, a: Ball) -> Ball:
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

    def _smooth_kummer(self, twice_a: int, twice_b: int, x: Ball) -> Ball:
        """For 0 < a < b its logarithmic derivative is below 1, and its elasticity below a + b."""
        centre = x.mid()
        spread = x.rad() * (1 if centre < twice_b else 2 * twice_b / centre)
        if not spread < 0.5:
            return self.number(math.nan)
        return self.kummer(twice_a, twice_b, centre) * self.around(1, 2 * spread)

    def chi_moment(self, k: int, p: int, shift: Ball) -> Ball:
        return chi.central_moment(self, k, p) * self._smooth_kummer(-p, k, shift / 2)

    def chi_tail(self, k: int, t2: Ball) -> Ball:
        if t2.is_exact() or not t2.is_finite():
            return chi.finite_tail(self, k, t2)
        value = chi.finite_tail(self, k, t2.mid())
        spread = t2.rad()  # the hazard of χ² is below 1/2
        return value * self.around(1, spread) if spread < 1 else self.around(0.5, 0.5)

    def chi_head(self, k: int, p: int, shift: Ball, t2: Ball) -> Ball:
        if t2.is_zero():
            return t2
        if not (t2 > 0 and shift.is_finite() and t2.is_finite()):
            return self.number(math.nan)
        t, small = self.sqrt(t2), self.dyadic(1, -self.bits)
        scale = self.exp(((k + p) * self.log(t2) - k * self.log(self.number(2))) / 2)
        scale *= 2 / ((k + p) * chi.gamma_of_half(self, k))
        if shift * t2 > _LONGEST_SERIES and shift > t2:
            m = self.sqrt(shift)
            if p == 0 and m > 8 * t:
                return scale * self._chi_densities(k, m, t)
            if m - t > 2 + math.sqrt(2 * self.bits):
                return self.around(0, 10 * self.pdf(m - t - 1).abs_upper())
        if t2 > _LONGEST_SERIES:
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

    def _chi_densities(self, k: int, m: Ball, t: Ball) -> Ball:
        """P(S ≤ t) over its first factor, as a sum of densities that fall by t/m or more."""
        total, factor, j = self.number(0), self.exp((m - t) * (m - t) / -2), k + 2
        while True:
            term = factor * self._smooth_kummer(j - 1, 2 * j - 2, 2 * m * t)
            total += term
            if not term.abs_upper() > self.dyadic(1, -self.bits) * total.abs_upper():
                return total + self.around(0, term.abs_upper())
            factor, j = factor * t * t / j, j + 2
