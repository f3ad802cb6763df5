"""Arguments: exact numbers, ranges, lists and names, with the errors for bad ones."""

import difflib
import math
import numbers
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from setheory.errors import InputError
from setheory.limits import MAX_DIGITS, MAX_EXPONENT, MAX_GRID, check_total_digits

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eEdD]([+-]?[0-9]+))?")


def shown(value: Any) -> str:
    """A value as an error message quotes it: short, however long the value."""
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        text = exact_text(number := Fraction(value))
        if len(text) > 25 and abs(number) < 10**308 and float(number) == number:
            text = repr(float(number))  # it was given as a float
    else:
        text = str(value) if isinstance(value, np.generic) else repr(value)
    return text if len(text) <= 60 else f"{text[:40]}…{text[-16:]}"


def exact_text(value: Fraction) -> str:
    """The shortest usual text that reads back as `value`.

    >>> [exact_text(Fraction(*pair)) for pair in [(1, 5), (1, 6), (3, 10**100), (40, 1)]]
    ['0.2', '1/6', '3e-100', '40']
    """
    # gmpy2 converts integers of any length, which str() refuses past 4300 digits.
    top, bottom = gmpy2.mpz(value.numerator), gmpy2.mpz(value.denominator)
    odd, twos = gmpy2.remove(bottom, 2)
    rest, fives = gmpy2.remove(odd, 5)
    if rest != 1:
        return f"{top}/{bottom}"
    if top == 0:
        return "0"
    places = max(twos, fives)
    figures, zeros = gmpy2.remove(abs(top) * gmpy2.mpz(10) ** places // bottom, 10)
    return place_point(top < 0, str(figures), len(str(figures)) - 1 + zeros - places, pad=True)


def place_point(negative: bool, figures: str, exponent: int, *, pad: bool = False) -> str:
    """Text for the number whose first figure stands for 10**exponent.

    Zeros are added before the point only with `pad`, since they would pass for known digits.
    """
    if -5 <= exponent < 0:
        text = "0." + "0" * (-exponent - 1) + figures
    elif 0 <= exponent < max(len(figures), 16 if pad else 0):
        integer, fraction = figures[: exponent + 1], figures[exponent + 1 :]
        text = f"{integer.ljust(exponent + 1, '0')}.{fraction}".rstrip(".")
    else:
        text = f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{gmpy2.mpz(exponent)}"
    return f"-{text}" if negative else text


def log_of(value: Fraction) -> float:
    """The logarithm of a positive number that may be far outside the range of floats."""
    return math.log(value.numerator) - math.log(value.denominator)


def _too_far(value: Any, name: str) -> InputError:
    return InputError(
        f"{name} = {shown(value)} is out of range: its size must be between "
        f"1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}, written in at most {MAX_EXPONENT:,} characters"
    )


def _not_a_number(value: Any, name: str) -> InputError:
    return InputError(
        f"{name} must be a finite real number such as 0.2, 1/5 or 1e-100, not {shown(value)}"
    )


def _decimal(text: str, value: Any, name: str) -> Fraction:
    match = _DECIMAL.fullmatch(text.strip())
    if not match:
        raise _not_a_number(value, name)
    sign, integer, fraction, exponent = match.groups("")
    power = gmpy2.mpz(exponent.lstrip("+") or 0)
    if len(text) > MAX_EXPONENT or abs(power) > MAX_EXPONENT:
        raise _too_far(value, name)
    number = gmpy2.mpz(sign.lstrip("+") + integer + fraction) * gmpy2.mpq(10) ** int(
        power - len(fraction)
    )
    return Fraction(int(number.numerator), int(number.denominator))


def _from_text(value: str, name: str) -> Fraction:
    top, slash, bottom = value.replace("−", "-").partition("/")
    if not slash:
        return _decimal(top, value, name)
    divisor = _decimal(bottom, value, name)
    if divisor == 0:
        raise _not_a_number(value, name)
    return _decimal(top, value, name) / divisor


def _from_mpf(value: Any, name: str) -> Fraction:
    sign, mantissa, power, size = value._mpf_
    if mantissa == 0 and power != 0:  # infinity or NaN
        raise _not_a_number(value, name)
    if abs(power + size) > MAX_EXPONENT * math.log2(10) + 1:
        raise _too_far("an mpf", name)
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(power)


def _from_other_library(value: Any, name: str) -> Fraction:
    """A number of python-flint, sympy, gmpy2 or mpmath, which need not be imported to tell."""
    kind = type(value).__name__
    if kind in ("fmpq", "fmpz"):
        return Fraction(int(value.numerator), int(value.denominator))
    if kind == "Float" and hasattr(value, "_prec"):  # sympy's stands for its decimals, as a float
        return _decimal(str(value), value, name) if value._prec != 53 else exact(float(value), name)
    if kind == "mpfr" and gmpy2.is_finite(value):
        return exact(gmpy2.mpq(value), name)
    if (kind == "arb" and not value.is_exact()) or hasattr(value, "_mpi_"):
        raise InputError(
            f"{name} = {shown(value)} is an interval, and the digits of a result hold only for an "
            "exact number: give its midpoint, or each of its ends"
        )
    if hasattr(value, "_mpf_") and not hasattr(value, "func"):  # mpmath.pi has no exact value
        return _from_mpf(value, name)
    raise _not_a_number(value, name)


def exact(value: Any, name: str) -> Fraction:
    """The rational number that an argument stands for. A float stands for its shortest decimal.

    >>> exact(0.2, "delta") == exact("1/5", "delta") == exact("2e-1", "delta")
    True
    """
    if type(value) is float and math.isfinite(value):  # the usual case comes first, for speed
        return Fraction(*Decimal(repr(value)).as_integer_ratio())
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        refuse_masked(value, name)
        value = value[()]
    if isinstance(value, str):
        return _from_text(value, name)
    if isinstance(value, float | np.floating | Decimal):
        # numpy's own str() follows the caller's print options.
        text = np.format_float_scientific(value) if isinstance(value, np.floating) else str(value)
        return _decimal(text, value, name)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    return _from_other_library(value, name)


def exact_row(values: Any, name: str) -> tuple[Fraction, ...]:
    """A sequence of numbers, each as `exact` reads it."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} = {shown(values)} must be a sequence of numbers")
    refuse_masked(values, name)
    return tuple(exact(value, name) for value in values)


def refuse_masked(values: Any, name: str) -> None:
    """`np.asarray` drops a mask in silence, and would use the values under it."""
    is_nested = (
        isinstance(values, list | tuple) and values and isinstance(values[0], np.ndarray | list)
    )
    if is_nested:
        for row in values:
            refuse_masked(row, name)
    elif isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise InputError(
            f"{name} has masked entries: leave them out with .compressed(), or give them values "
            "with .filled()"
        )


@dataclass(frozen=True)
class Range:
    """The values that an argument may take."""

    low: int
    high: int | None = None
    open_low: bool = False
    open_high: bool = False

    def __str__(self) -> str:
        upper = "∞)" if self.high is None else f"{self.high}{')' if self.open_high else ']'}"
        return f"{'(' if self.open_low else '['}{self.low}, {upper}"

    def holds(self, value: Any) -> Any:
        """Whether a number, or each entry of an array, is in the range."""
        high = math.inf if self.high is None else self.high
        above = value > self.low if self.open_low else value >= self.low
        return above & (value < high if self.open_high or self.high is None else value <= high)

    def error(self, value: Any, name: str) -> InputError:
        return InputError(f"{name} = {shown(value)} is out of range: it must be in {self}")

    def exact(self, value: Any, name: str) -> Fraction:
        """`value` as an exact number in the range."""
        is_float = type(value) in (float, int)  # its decimal is on the same side of a whole number
        if (is_float or isinstance(value, float)) and not self.holds(value):
            raise self.error(value, name)
        number = exact(value, name)
        if not (is_float or self.holds(number)):
            raise self.error(value, name)
        return number


UNIT = Range(0, 1)
OPEN_UNIT = Range(0, 1, open_low=True, open_high=True)
POSITIVE_UNIT = Range(0, 1, open_low=True)
NONNEGATIVE = Range(0)
POSITIVE = Range(0, open_low=True)


def whole(value: Any, name: str, low: int, high: int) -> int:
    """`value` as an integer from `low` to `high`."""
    with suppress(InputError):
        number = value if type(value) is int else exact(value, name)
        if number.denominator == 1 and low <= number <= high:
            return int(number)
    raise InputError(
        f"{name} = {shown(value)} is out of range: "
        f"it must be a whole number from {low:,} to {high:,}"
    )


class GuardedDigits(int):
    """Digits that were checked and then had guard digits added, so they may pass the limit."""


def check_digits(digits: Any) -> int:
    return digits if isinstance(digits, GuardedDigits) else whole(digits, "digits", 1, MAX_DIGITS)


def refuse_class(value: Any, name: str, base: type) -> None:
    """Refuse a subclass of `base` that stands where its instance should."""
    if isinstance(value, type) and issubclass(value, base):
        raise InputError(f"{name} = {value.__name__} is a class: give {value.__name__}(…)")


def choice(value: Any, name: str, allowed: Collection[str]) -> str:
    """The entry of `allowed` that `value` spells, in any letter case."""
    key = value.strip().lower() if isinstance(value, str) else ""
    if key in allowed:
        return key
    near = difflib.get_close_matches(key, list(allowed), cutoff=0.7)
    hint = f" Did you mean {' or '.join(near)}?" if near else ""
    raise InputError(
        f"{name} = {shown(value)} is unknown.{hint} It must be one of: {', '.join(allowed)}"
    )


def list_spans(text: str, name: str) -> list[tuple[Fraction, Fraction, int]]:
    """The start, the step and the count of each item of a LIST."""
    spans: list[tuple[Fraction, Fraction, int]] = []
    length = longest = 0
    for item in text.split(","):
        parts = item.split(":")
        if len(parts) == 1:
            parts = [item, item, "1"]
        if len(parts) != 3:
            raise InputError(f"{name} = {shown(item)} must be a number or start:stop:count")
        start, stop = exact(parts[0], name), exact(parts[1], name)
        count = whole(parts[2], f"the count of {name}", 1, MAX_GRID)
        length += count
        if length > MAX_GRID:
            raise InputError(f"{name} has too many values: the limit is {MAX_GRID:,}")
        bits = max(n.bit_length() for x in (start, stop) for n in x.as_integer_ratio())
        longest = max(longest, math.ceil(bits * math.log10(2)))
        check_total_digits(length, longest)
        spans.append((start, (stop - start) / max(count - 1, 1), count))
    return spans


def parse_list(text: str, name: str) -> list[Fraction]:
    """The numbers of a LIST: items between commas, each a number or `start:stop:count`.

    >>> [exact_text(x) for x in parse_list("1/6, 0.1:0.3:3", "delta")]
    ['1/6', '0.1', '0.2', '0.3']
    """
    return [start + step * i for start, step, count in list_spans(text, name) for i in range(count)]


def as_list(values: Any, name: str) -> list[Any]:
    """The entries of a LIST, of a sequence, or a single value. Only a LIST's are checked."""
    if isinstance(values, str):
        return parse_list(values, name)
    is_single = not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
    return [values] if is_single else list(values)
