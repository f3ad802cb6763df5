"""Decimal text whose last digit is correctly rounded, and a bound on its error."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import gmpy2
from mpmath import libmp

from setheory.errors import ConvergenceError
from setheory.numerics.balls import Ball, Balls, using
from setheory.numerics.exact import GuardedDigits, place_point
from setheory.numerics.precision import bits_for

GUARD_DIGITS = 10


class Digits(str):
    """A number written out in decimal. Tables treat it as a number, and not as text."""

    __slots__ = ()


class Printed(NamedTuple):
    """A number as printed, and a bound on its distance from the true value."""

    text: Digits
    radius: Digits
    decided: bool
    """False when the true value is too near halfway between two texts to tell which is nearer."""


def brief(value: Any, digits: int = 6) -> str:
    """A float or an mpf to a few digits, for a message or a repr."""
    if hasattr(value, "_mpf_"):
        return str(libmp.to_str(value._mpf_, digits))
    if getattr(value, "ndim", 0):
        return f"<array of shape {value.shape}>"
    return f"{value:.{digits}g}"


def known_to(value: float, digits: int) -> Digits:
    """A float that has only so many digits, for a table."""
    return Digits(f"{value:.{digits}g}")


def _decade(ar: Balls, ball: Ball) -> int:
    """⌊log₁₀⌋ of a positive ball, or one less near a power of ten."""
    logarithm = ar.log(ball) / ar.log(ar.number(10))
    return ar.floor(logarithm.mid() - 2 * logarithm.rad())


def _upward(ar: Balls, ball: Ball) -> Digits:
    bound = ball.abs_upper()
    decade = _decade(ar, bound)
    figures = str(-ar.floor(-(bound * ar.number(10) ** (1 - decade)).abs_upper()))
    return Digits(place_point(False, figures, decade + len(figures) - 2))


def round_to(value: Any, digits: int, known: int) -> Printed:
    """Round an mpf, whose relative error is below 10**-known, to `digits` significant digits.

    >>> import mpmath
    >>> round_to(mpmath.mpf(2) / 3, 5, known=15)
    Printed(text='0.66667', radius='3.4e-6', decided=True)
    """
    negative, mantissa, exponent, _ = value._mpf_
    if mantissa == 0:
        return Printed(Digits(str(float(value)) if exponent else "0"), Digits("0"), True)
    with Balls(bits_for(known) + 2 * int(exponent).bit_length() + 32) as ar:
        ten = ar.number(10)
        ball = ar.dyadic(int(mantissa), int(exponent)) * ar.around(1, 2 * ten**-known)
        # Just under a power of ten the figures round up to 10…0, which the next decade holds.
        for decade in (lowest := _decade(ar, ball), lowest + 1):
            unit = ten ** (decade + 1 - digits)
            shifted = ball / unit + 0.5
            figures = ar.floor(shifted)
            if len(text := str(gmpy2.mpz(figures))) == digits:
                break
        decided = bool(shifted >= figures and shifted < figures + 1)
        radius = _upward(ar, ball - figures * unit)
    return Printed(Digits(place_point(bool(negative), text, decade)), radius, decided)


def correctly_rounded(
    compute: Callable[[int], Sequence[Any]], digits: int, engine: Any = None
) -> list[Printed]:
    """Round the mpfs of `compute(more_digits)`, asking for still more where one is near a tie.

    A rational result that stays undecided is an exact tie, such as 1/8 to two digits, and its
    `radius` is true either way. Any other has a side, and it is an error not to find it.
    """
    for more in (GUARD_DIGITS, 100, 1000, 20_000):
        values = compute(GuardedDigits(digits + more))
        with using(engine):
            printed = [round_to(value, digits, digits + more) for value in values]
        if all(
            entry.decided or (more > GUARD_DIGITS and getattr(value, "rational", True))
            for entry, value in zip(printed, values, strict=True)
        ):
            return printed
    raise ConvergenceError(
        f"a result is too near halfway between two numbers of {digits} digits to tell which is "
        "nearer: ask for one digit more"
    )
