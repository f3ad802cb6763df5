"""Decimal text whose last digit is correctly rounded, and a bound on its error."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import arb
from mpmath import libmp

from setheory.numerics.arithmetic import Number
from setheory.numerics.balls import Balls, bits_for
from setheory.numerics.exact import GuardedDigits, place_point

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
    return f"{value:.{digits}g}"


def known_to(value: float, digits: int) -> Digits:
    """A float that has only so many digits, for a table."""
    return Digits(f"{value:.{digits}g}")


def _decade(ball: Number) -> int:
    """⌊log₁₀⌋ of a positive ball, or one less near a power of ten."""
    return int(ball.log_base(10).lower().floor().unique_fmpz())


def _upward(ball: Number) -> Digits:
    bound = ball.abs_upper()
    decade = _decade(bound)
    figures = str((bound * arb(10) ** (1 - decade)).upper().ceil().unique_fmpz())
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
    with Balls(bits_for(known) + 2 * int(exponent).bit_length() + 32):
        ball = arb((int(mantissa), int(exponent))) * arb(1, 2 * arb(10) ** -known)
        # Just under a power of ten the figures round up to 10…0, which the next decade holds.
        for decade in (lowest := _decade(ball), lowest + 1):
            unit = arb(10) ** (decade + 1 - digits)
            shifted = ball / unit + 0.5
            figures = shifted.mid().floor().unique_fmpz()
            if len(text := str(figures)) == digits:
                break
        decided = shifted.floor().unique_fmpz() is not None
        radius = _upward(ball - figures * unit)
    return Printed(Digits(place_point(bool(negative), text, decade)), radius, decided)


def correctly_rounded(compute: Callable[[int], Sequence[Any]], digits: int) -> list[Printed]:
    """Round the mpfs of `compute(more_digits)`, asking for still more where one is near a tie.

    What stays undecided then is taken for an exact tie, such as 1/8 to two digits; its `radius`
    is true either way.
    """
    for known in (digits + GUARD_DIGITS, digits + 10 * GUARD_DIGITS):
        printed = [round_to(value, digits, known) for value in compute(GuardedDigits(known))]
        if all(entry.decided for entry in printed):
            break
    return printed
