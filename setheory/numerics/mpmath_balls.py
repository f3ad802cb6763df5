"""The second engine: mpmath's intervals. It makes no call into Arb, so each checks the other.

mpmath rounds its arithmetic outward, but encloses no special function. Those are taken at one
point with guard bits, and widened by a bound on their derivative. No global setting is used.
"""

import math
import operator
import threading
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
from mpmath import libmp
from mpmath.calculus.quadrature import GaussLegendre
from mpmath.libmp import (
    fzero,
    libmpi,
    mpf_add,
    mpf_div,
    mpf_le,
    mpf_lt,
    mpf_mul,
    mpf_shift,
    mpf_sub,
)

from setheory.numerics.balls import Balls

_UNKNOWN = libmp.fninf, libmp.finf
_GUARD = 20
_LOCAL = threading.local()


def _ends(value: Any, bits: int) -> Any:
    if type(value) is int:
        return (libmp.from_int(value),) * 2
    if type(value) is Fraction:
        return tuple(libmp.from_rational(*value.as_integer_ratio(), bits, way) for way in "fc")
    if isinstance(value, float):
        return _UNKNOWN if math.isnan(value) else (libmp.from_float(value),) * 2
    return value.ends if isinstance(value, Interval) else None


def _binary(function: Callable[..., Any], swap: bool = False, power: int = 0) -> Any:
    """`power` is 1 for a product and −1 for a quotient, which a factor of 2 only shifts."""

    def method(self: "Interval", other: Any) -> Any:
        if type(other) is Interval:
            ends = other.ends
        elif power and type(other) is int and other and not abs(other) & (abs(other) - 1):
            shift, (low, high) = power * (other.bit_length() - 1), self.ends
            shifted = Interval((mpf_shift(low, shift), mpf_shift(high, shift)), self.bits)
            return shifted if other > 0 else -shifted
        elif (ends := _ends(other, self.bits)) is None:
            return NotImplemented
        bits = getattr(_LOCAL, "bits", 0) or self.bits
        return Interval(
            function(ends, self.ends, bits) if swap else function(self.ends, ends, bits), bits
        )

    return method


def _order(test: Callable[[Any, Any], bool], swap: bool = False) -> Any:
    def method(self: "Interval", other: Any) -> bool:
        left, right = self.ends, _ends(other, self.bits)
        return test(right[1], left[0]) if swap else test(left[1], right[0])

    return method


def _width(x: "Interval") -> Any:
    low, high = x.ends
    return fzero if low == high else mpf_sub(high, low, 30, "c")


def _are_positive(a: Any, b: Any) -> bool:
    """Whether both are finite and above zero, as most are. mpmath's general case is slower."""
    return bool(a[0][1] and b[0][1] and a[1][1] and b[1][1] and not (a[0][0] or b[0][0]))


def _multiply(a: Any, b: Any, bits: int) -> Any:
    if _are_positive(a, b):
        return mpf_mul(a[0], b[0], bits, "f"), mpf_mul(a[1], b[1], bits, "c")
    return libmpi.mpi_mul(a, b, bits)


def _divide(top: Any, bottom: Any, bits: int) -> Any:
    if _are_positive(top, bottom):
        return mpf_div(top[0], bottom[1], bits, "f"), mpf_div(top[1], bottom[0], bits, "c")
    spans_zero = libmp.mpf_sign(bottom[0]) <= 0 <= libmp.mpf_sign(bottom[1])
    return _UNKNOWN if spans_zero else libmpi.mpi_div(top, bottom, bits)


class Interval:
    """A closed interval with the methods of an `arb`. A comparison holds only if it surely does."""

    __slots__ = ("bits", "ends")

    def __init__(self, ends: Any, bits: int) -> None:
        self.ends, self.bits = ends, bits

    __add__ = __radd__ = _binary(libmpi.mpi_add)
    __mul__ = __rmul__ = _binary(_multiply, power=1)
    __sub__, __rsub__ = _binary(libmpi.mpi_sub), _binary(libmpi.mpi_sub, swap=True)
    __truediv__, __rtruediv__ = _binary(_divide, power=-1), _binary(_divide, swap=True)
    __pow__ = _binary(libmpi.mpi_pow)
    __lt__, __gt__ = _order(mpf_lt), _order(mpf_lt, swap=True)
    __le__, __ge__ = _order(mpf_le), _order(mpf_le, swap=True)

    def __eq__(self, other: object) -> bool:
        return self.is_exact() and self.ends == _ends(other, self.bits)

    def __neg__(self) -> "Interval":
        return Interval((libmp.mpf_neg(self.ends[1]), libmp.mpf_neg(self.ends[0])), self.bits)

    def __abs__(self) -> "Interval":
        return Interval(libmpi.mpi_abs(self.ends), self.bits) if self.ends[0][0] else self

    def __float__(self) -> float:
        return float(libmp.to_float(self.mid().ends[0], rnd="n"))

    def _at(self, point: Any) -> "Interval":
        return Interval((point, point), self.bits)

    def mid(self) -> "Interval":
        if self.is_exact():
            return self
        return self._at(mpf_shift(mpf_add(*self.ends, self.bits + 2), -1))

    def rad(self) -> "Interval":
        """No less than the distance from `mid` to either end."""
        if self.is_exact() or not self.is_finite():
            return self._at(_width(self))
        (low, high), centre = self.ends, self.mid().ends[0]
        below, above = mpf_sub(centre, low, 30, "c"), mpf_sub(high, centre, 30, "c")
        return self._at(above if mpf_lt(below, above) else below)

    def abs_upper(self) -> "Interval":
        return self._at(abs(self).ends[1])

    def man_exp(self) -> tuple[int, int]:
        sign, mantissa, exponent, _ = self.ends[0]
        return -mantissa if sign else mantissa, exponent

    def contains(self, other: "Interval") -> bool:
        return bool(mpf_le(self.ends[0], other.ends[0]) and mpf_le(other.ends[1], self.ends[1]))

    def is_exact(self) -> bool:
        return bool(self.ends[0] == self.ends[1])

    def is_zero(self) -> bool:
        return bool(self.ends == (fzero, fzero))

    def is_finite(self) -> bool:
        low, high = self.ends
        return bool((low[1] or low == fzero) and (high[1] or high == fzero))

    def is_nan(self) -> bool:
        return libmp.fnan in self.ends

    def rel_accuracy_bits(self) -> float:
        if self.is_exact():
            return math.inf
        if not (self.ends[0][1] and self.ends[1][1] and self.ends[0][0] == self.ends[1][0]):
            return -1
        least, width = abs(self).ends[0], _width(self)
        return int(least[2] + least[3] - width[2] - width[3] - 1)


def _size(x: Any) -> float:
    """A power of two that is above |x|, and no more than twice it."""
    return x[2] + x[3] if x[1] else -math.inf if x == fzero else math.inf  # type: ignore[no-any-return]


def _mills(x: Any, bits: int) -> Any:
    """Φ(−x)/φ(x) by Laplace's series, which reaches `bits` if x² > 2·bits."""
    total = term = libmp.mpf_rdiv_int(1, x, bits)
    step, k = mpf_mul(term, term, bits), 0
    while term[2] + term[3] > total[2] + total[3] - bits:
        k += 1
        term = libmp.mpf_mul_int(mpf_mul(term, step, bits), 1 - 2 * k, bits)
        total = mpf_add(total, term, bits)
    return total


@lru_cache(maxsize=256)
def _constants(bits: int) -> tuple[Any, Interval, Interval]:
    """1/√2 and φ(0) with guard bits, and log φ(0)."""
    fine = bits + _GUARD
    turn = libmpi.mpi_shift(libmpi.mpi_pi(fine), 1)
    peak = libmpi.mpi_div(_ends(1, bits), libmpi.mpi_sqrt(turn, fine), fine)
    root_half = libmp.mpf_sqrt(libmp.fhalf, bits + 2 * _GUARD)
    return root_half, Interval(peak, bits), Interval(libmpi.mpi_log(peak, bits), bits)


def _context(bits: int) -> Any:
    if not hasattr(_LOCAL, "context"):
        _LOCAL.context = mpmath.MPContext()
    _LOCAL.context.prec = bits
    return _LOCAL.context


class MpmathBalls(Balls):
    """The `with` block sets the precision of this thread's intervals."""

    def __enter__(self) -> Balls:
        self._outer_bits, _LOCAL.bits = getattr(_LOCAL, "bits", 0), self.bits
        self._root_half, self._peak, self._log_peak = _constants(self.bits)
        return self

    def __exit__(self, *_: object) -> None:
        _LOCAL.bits = self._outer_bits

    def number(self, value: Any) -> Any:
        return Interval(_ends(value, self.bits) or _ends(operator.index(value), 0), self.bits)

    def dyadic(self, mantissa: int, exponent: int) -> Any:
        return Interval((libmp.from_man_exp(mantissa, exponent),) * 2, self.bits)

    def around(self, centre: Any, radius: Any) -> Any:
        reach = self.number(radius).ends[1]
        return Interval((libmp.mpf_neg(reach), reach), self.bits) + centre

    def _about(self, value: Any, spread: float = -math.inf) -> Any:
        """A value with guard bits, and a relative error below 2^(spread + 1) besides."""
        size = max(spread + 1, -self.bits) + 1
        reach = mpf_shift(libmp.fone, int(_size(value) + size)) if value[1] else fzero
        ends = mpf_sub(value, reach, self.bits, "f"), mpf_add(value, reach, self.bits, "c")
        return Interval(ends, self.bits)

    def pi(self) -> Any:
        return Interval(libmpi.mpi_pi(self.bits), self.bits)

    def legendre(self, degree: int) -> list[tuple[Any, Any]]:
        level = max(math.ceil(math.log2(degree / 3)) + 1, 2)
        rule = GaussLegendre(_context(self.bits + _GUARD)).calc_nodes(level, self.bits + _GUARD)
        return [(self._about(x._mpf_), self._about(w._mpf_)) for x, w in rule]

    def kummer(self, twice_a: int, twice_b: int, x: Any) -> Any:
        ctx = _context(self.bits + _GUARD)
        a, b, y = (twice_a, 2), (twice_b, 2), ctx.make_mpf(libmp.mpf_neg(x.ends[0]))
        limits = {"maxterms": 10**6, "maxprec": 10**6}
        if twice_b / 8 < -y < 4 * (twice_b + self.bits):  # Kummer's form has no cancellation
            value = ctx.exp(y) * ctx.hyp1f1((twice_b - twice_a, 2), b, -y, **limits)
        else:
            value = ctx.hyp1f1(a, b, y, **limits)
        return self._about(value.real._mpf_)

    def sqrt(self, x: Any) -> Any:
        return Interval(libmpi.mpi_sqrt(x.ends, self.bits) if x >= 0 else _UNKNOWN, self.bits)

    def exp(self, x: Any) -> Any:
        self.rational = False
        spread = _width(x)
        if x.is_zero() or _size(spread) > -1:
            return Interval(libmpi.mpi_exp(x.ends, self.bits), self.bits)
        return self._about(libmp.mpf_exp(x.ends[0], self.bits + _GUARD), _size(spread))

    def log(self, x: Any) -> Any:
        self.rational = False
        low = x.ends[0]
        if low[0] or not low[1]:
            return Interval(_UNKNOWN, self.bits)
        if low == libmp.fone or not x.is_finite():
            return Interval(libmpi.mpi_log(x.ends, self.bits), self.bits)
        # The logarithm is concave, so one value and the slope there enclose it.
        value = libmp.mpf_log(low, self.bits + _GUARD)
        return self._about(value, _size(_width(x)) - _size(low) - _size(value) + 2)

    def log1p(self, x: Any) -> Any:
        if abs(x) < self.dyadic(1, -self.bits):
            return x + self.around(0, abs(x * x))
        with MpmathBalls(2 * self.bits) as fine:
            return fine.log(1 + x)

    def pdf(self, x: Any) -> Any:
        self.rational, low = False, x.ends[0]
        spread = _size(_width(x)) + max(_size(low), 0) + 1  # the logarithm has the slope −x
        if spread > -1 or not x.is_finite():
            return self._peak * self.exp(x * x / -2)
        bits = self.bits + _GUARD
        height = libmp.mpf_exp(libmp.mpf_neg(mpf_shift(mpf_mul(low, low), -1)), bits)
        return self._about(mpf_mul(height, self._peak.ends[0], bits), spread)

    def tail(self, x: Any) -> Any:
        self.rational = False
        if not x.is_finite():
            return self.around(0.5, 0.5)
        if x < 0:
            return 1 - self.tail(-x)
        spread = x.rad() * (abs(x) + 1)  # the hazard φ/Φ(−x) is below |x| + 1
        if not spread < 0.25:
            return self.around(0, self.tail(x._at(x.ends[0])) if x > 0 else 1)
        centre, bits = x.mid(), self.bits + 2 * _GUARD
        if centre > math.sqrt(2 * bits):
            return self.pdf(centre) * self._about(
                _mills(centre.ends[0], bits), _size(spread.ends[1])
            )
        value = libmp.mpf_erfc(mpf_mul(centre.ends[0], self._root_half, bits), bits - _GUARD)
        return self._about(mpf_shift(value, -1), _size(spread.ends[1]))

    def central(self, x: Any) -> Any:
        low, bits = x.ends[0], self.bits + _GUARD
        spread = _size(_width(x)) - _size(low) + 1  # erf is concave
        if low[0] or not low[1] or _size(low) > 2 or spread > -1:
            return 1 - 2 * self.tail(x)
        self.rational = False
        return self._about(libmp.mpf_erf(mpf_mul(low, self._root_half, bits), bits), spread)
