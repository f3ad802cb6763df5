"""Float64 arrays that keep a running bound on their rounding error.

The bound is first order, and no proof. Its job is to find the entries where digits cancelled or
something overflowed, so that only those are computed again in balls.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from setheory.numerics.arithmetic import Arithmetic, Number
from setheory.numerics.balls import resolve
from setheory.numerics.dual import Dual
from setheory.numerics.floats import FLOAT64

_UNIT = 2.0**-53
_SMALLEST = 5e-324
_TOLERANCE = 4e-13
_FEW = 8


class Rounded:
    """A value and the most that it may be wrong by."""

    __slots__ = ("error", "value")
    __array_ufunc__ = None

    def __init__(self, value: Any, error: Any = 0.0) -> None:
        self.value, self.error = value, error

    def __neg__(self) -> "Rounded":
        return Rounded(-self.value, self.error)

    def __add__(self, other: Any) -> "Rounded":
        if isinstance(other, Dual):
            return NotImplemented
        other = _lift(other)
        value = self.value + other.value
        return Rounded(value, self.error + other.error + _UNIT * abs(value))

    def __mul__(self, other: Any) -> "Rounded":
        if isinstance(other, Dual):
            return NotImplemented
        other = _lift(other)
        carried = abs(self.value) * other.error + (abs(other.value) + other.error) * self.error
        return _inexact(self.value * other.value, carried)

    def __truediv__(self, other: Any) -> "Rounded":
        if isinstance(other, Dual):
            return NotImplemented
        other = _lift(other)
        value = np.divide(self.value, other.value)
        return _inexact(value, (self.error + abs(value) * other.error) / abs(other.value))

    def __sub__(self, other: Any) -> "Rounded":
        return self + -other

    def __rsub__(self, other: Any) -> "Rounded":
        return -self + other

    def __rtruediv__(self, other: Any) -> "Rounded":
        return _lift(other) / self

    __radd__ = __add__
    __rmul__ = __mul__


def _lift(x: Any) -> Rounded:
    return x if isinstance(x, Rounded) else Rounded(x)


def _inexact(value: Any, carried: Any, roundings: Any = 1) -> Rounded:
    return Rounded(value, carried + roundings * _UNIT * abs(value) + _SMALLEST)


class Rounding(Arithmetic):
    """The arithmetic of `Rounded` numbers."""

    def number(self, value: Any) -> Number:
        if isinstance(value, int | Fraction) and -1e300 < value < 1e300 and float(value) == value:
            return Rounded(np.float64(value))
        try:
            return _inexact(np.float64(float(value)), 0.0)
        except OverflowError:
            return Rounded(np.float64(np.inf), np.inf)

    def sqrt(self, x: Number) -> Number:
        root = np.sqrt(x.value)
        return _inexact(root, x.error / (2 * root))

    def pdf(self, x: Number) -> Number:
        value = FLOAT64.pdf(x.value)
        return _inexact(value, value * abs(x.value) * x.error, 4 + x.value**2)

    def tail(self, x: Number) -> Number:
        carried = FLOAT64.pdf(x.value) * x.error
        value = FLOAT64.tail(x.value)
        # scipy's tail drops to zero where it could have gone subnormal.
        lost = np.where(value == 0, 2 * FLOAT64.pdf(x.value), 0.0)
        return _inexact(value, carried + lost, 8 + 3 * np.maximum(x.value, 0) ** 2)

    def side(self, x: Number) -> Number:
        return FLOAT64.side(x.value)

    def owen(self, h: Number, a: Number) -> Number:
        # scipy's T is accurate beside the tail that bounds it, and not beside itself.
        carried = FLOAT64.pdf(h.value) * (h.error + a.error / (1 + a.value**2))
        own = 16 * self.tail(Rounded(abs(h.value))).error
        return _inexact(FLOAT64.owen(h.value, a.value), carried + own)


ROUNDING = Rounding()


def is_accurate(result: Rounded) -> Any:
    """Where a result has 12 digits, or is surely too small to be a normal float."""
    allowed = _TOLERANCE * np.maximum(abs(result.value), np.finfo(float).tiny)
    return np.isfinite(result.value) & (result.error <= allowed)


def repair(
    points: NDArray[np.float64],
    formula: Callable[[Arithmetic, Number], Number],
    slowly: Callable[[float], float],
    weights: NDArray[np.float64] | None = None,
) -> NDArray[np.float64]:
    """`formula` at each point to 12 digits: in float64 where that is enough, else by `slowly`.

    With `weights`, only the weighted sum needs those digits, beside the sum of its terms' sizes.
    """
    values = np.zeros(points.shape)
    doubtful = np.ones(points.shape, dtype=bool)
    if points.size > _FEW:
        with np.errstate(all="ignore"):
            result = formula(ROUNDING, Rounded(points))
            values += result.value
            doubtful &= ~is_accurate(result)
            if weights is not None:
                size = np.nansum(weights * np.maximum(abs(values) - result.error, 0))
                doubtful &= ~(weights * result.error <= size * _TOLERANCE / points.size)
    values[doubtful] = [slowly(point) for point in points[doubtful].tolist()]
    return values


def summands(
    formula: Callable[[Arithmetic, Number], Number],
    points: NDArray[np.float64],
    weights: NDArray[np.float64],
) -> NDArray[np.float64]:
    """`repair` for a weighted sum, of a formula that also runs in balls."""

    def in_balls(point: float) -> Any:
        return resolve(lambda ar: formula(ar, arb(point)), None)

    return repair(points, formula, in_balls, weights)
