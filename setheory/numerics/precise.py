"""A result with digits: an mpf that shows them all."""

import decimal
from typing import Any

import mpmath
from mpmath import libmp

from setheory.errors import InputError


class Precise(mpmath.mpf):
    """An `mpmath.mpf` that knows how many digits it has. Arithmetic on it gives plain mpfs."""

    digits: int
    rational: bool
    """False if it is known not to be rational, so that it cannot be a tie in rounding."""

    @staticmethod
    def _made(parts: tuple[Any, ...], digits: int, rational: bool) -> "Precise":
        value = object.__new__(Precise)  # mpf() would round to the caller's precision
        value._mpf_, value.digits, value.rational = parts, int(digits), rational
        return value

    @staticmethod
    def of(mantissa: int, exponent: int, bits: int, digits: int, rational: bool) -> "Precise":
        return Precise._made(libmp.from_man_exp(mantissa, exponent, bits, "n"), digits, rational)

    @staticmethod
    def infinity(value: float, digits: int) -> "Precise":
        return Precise._made(libmp.from_float(value), digits, True)

    def __reduce__(self) -> tuple[Any, ...]:
        sign, mantissa, exponent, bits = self._mpf_
        if exponent and not mantissa:
            return Precise.infinity, (float(self), self.digits)
        signed = -int(mantissa) if sign else int(mantissa)
        return Precise.of, (signed, int(exponent), int(bits), self.digits, self.rational)

    def __str__(self) -> str:
        return str(libmp.to_str(self._mpf_, self.digits, strip_zeros=self.rational))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __format__(self, spec: str) -> str:
        if not spec.endswith(tuple("eEfFgG%")):
            return format(str(self), spec)
        text = libmp.to_str(self._mpf_, self.digits + 4)
        with decimal.localcontext(decimal.Context(Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)):
            if "." not in spec:  # as for a float
                spec = f"{spec[:-1]}.6{spec[-1]}"
            shown = format(decimal.Decimal(text), spec)
        figures = "".join(filter(str.isdigit, shown.lower().partition("e")[0])).lstrip("0")
        if len(figures.rstrip("0") if self.rational else figures) > self.digits:
            raise InputError(
                f"the format {spec!r} shows {len(figures)} digits of a result that has "
                f"{self.digits}: ask for more with digits="
            )
        return shown
