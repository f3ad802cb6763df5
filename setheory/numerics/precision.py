"""Raising the precision of balls until a result is as tight as was asked."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from setheory.errors import ConvergenceError
from setheory.numerics.balls import Ball, Balls, NeedsPrecisionError
from setheory.numerics.precise import Precise

Computation = Callable[[Balls], Sequence[Ball]]

_FLOAT_BITS = 56
"""A few more than a float has."""
_GUARD_BITS = 32
_ROUNDS_TO_ZERO, _LEAST_NORMAL, _OVERFLOWS = -1080, -1022, 1025
"""Powers of two at the ends of float64."""
_FEW_DIGITS = 6
"""A result with so few digits may rest on quadratures in float64, as one without `digits` does."""
_MOST_BITS, _MOST_BITS_BESIDE_FLOATS = 2**15, 2**10
"""Where the doubling gives up, for short inputs. It cannot improve what ran in float64."""


def bits_for(digits: int | None) -> int:
    """The relative accuracy that a result needs: `digits` digits and a few more, or a float's."""
    return _FLOAT_BITS if digits is None else math.ceil(digits * math.log2(10)) + 12


def size_in_bits(*values: Fraction) -> int:
    """How long exact inputs are, which bounds how much they can make cancel."""
    return sum(x.numerator.bit_length() + x.denominator.bit_length() for x in values)


def is_settled(ar: Balls, ball: Ball, digits: int | None) -> bool:
    """Whether a ball fixes its value to `digits` digits, or fixes its float64."""
    if not ball.is_finite():
        return ar.is_infinite(ball)
    if ball.rel_accuracy_bits() >= bits_for(digits):
        return True
    if digits is not None:
        return False
    if ar.float_integrals:
        allowed = abs(ball.mid()) * 10.0 ** -min(ar.float_integrals.values())
        return ball.rad() < allowed or abs(ball) < ar.dyadic(1, _LEAST_NORMAL)
    return abs(ball) < ar.dyadic(1, _ROUNDS_TO_ZERO) or abs(ball) > ar.dyadic(1, _OVERFLOWS)


def _settle(
    computation: Computation, digits: int | None, input_bits: int, extra_bits: int
) -> tuple[Sequence[Ball], Balls]:
    first = bits = bits_for(digits) + _GUARD_BITS + extra_bits
    may_use_floats = digits is None or digits <= _FEW_DIGITS
    while bits <= _MOST_BITS + 8 * (first + input_bits):
        with Balls(bits) as ar:
            ar.may_use_floats = may_use_floats
            try:
                balls = computation(ar)
                if all(is_settled(ar, ball, digits) for ball in balls):
                    return balls, ar
            except NeedsPrecisionError:
                pass
        bits *= 2
        if ar.float_integrals and bits > _MOST_BITS_BESIDE_FLOATS + first + 4 * input_bits:
            if not any(function.falls_back_on_balls for function in ar.float_integrals):
                raise ConvergenceError([*ar.float_integrals][-1].shortfall())
            may_use_floats, bits = False, first
    raise ConvergenceError(
        f"{'12' if digits is None else digits} digits of the result could not be established "
        f"with {bits // 2:,} bits of working precision"
    )


def settle(computation: Computation, digits: int | None, input_bits: int = 0) -> Sequence[Ball]:
    """The balls of a computation, at a precision that settles them all.

    The precision doubles up to a limit, which grows with `digits` and with the `size_in_bits` of
    the inputs. Without `digits`, quadratures run in float64 first, and in balls only if they must.
    """
    return _settle(computation, digits, input_bits, 0)[0]


def export(ball: Ball, digits: int | None, rational: bool = True) -> Any:
    """The midpoint of a settled ball: a float without `digits`, else an mpf."""
    if digits is None:
        return float(ball) + 0.0
    if not ball.is_finite():
        return Precise.infinity(float(ball), digits)
    mantissa, exponent = map(int, ball.mid().man_exp())
    return Precise.of(mantissa, exponent, bits_for(digits) + 8, digits, rational or ball.is_exact())


def resolve_all(
    computation: Computation, digits: int | None, input_bits: int = 0, extra_bits: int = 0
) -> list[Any]:
    """The settled values: floats without `digits`, else mpfs with that many right."""
    balls, ar = _settle(computation, digits, input_bits, extra_bits)
    return [export(ball, digits, ar.rational) for ball in balls]


def resolve(computation: Callable[[Balls], Ball], digits: int | None, input_bits: int = 0) -> Any:
    """`resolve_all` for one value."""
    return resolve_all(lambda ar: [computation(ar)], digits, input_bits)[0]


def to_fraction(ball: Ball) -> Fraction:
    """The midpoint, exactly."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa * Fraction(2) ** exponent
