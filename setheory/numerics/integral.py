"""Functions that have no closed form, such as a mean that needs quadrature.

A formula calls one as `ar.integral(function, x, y)`, and so runs in every arithmetic as if the
function were elementary. The arithmetic decides whether the quadrature runs in float64 or in balls.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from setheory.types import Floats

if TYPE_CHECKING:
    from setheory.numerics.balls import Ball, Balls

Orders = tuple[int, ...]
"""How often to differentiate with respect to each argument."""
ROUNDING = 2.0**-53
"""The relative error of one operation in float64."""
_SAFE_FROM, _SAFE_TO = 1e-250, 1e250
"""The variances at which a quadrature in float64 neither underflows nor overflows."""
_POWER_TOLERANCE = 1e-12
"""A measured exponent that is this near a multiple of ½ differs from it only by rounding."""


class Approximation(NamedTuple):
    """Floats with estimates of their errors. Where nothing is known, both are NaN."""

    value: Floats
    error: Floats


class Integral(ABC):
    """A function that is computed by quadrature. Equal functions must compare and hash equal."""

    has_digits: bool
    """Whether `in_balls` is offered. If not, the function works in float64 only."""

    @property
    def falls_back_on_balls(self) -> bool:
        """Whether `in_balls` is quick enough to stand in when float64 falls short."""
        return self.has_digits

    @abstractmethod
    def in_floats(self, orders: Orders, *arguments: Floats) -> Approximation:
        """The function or its derivative at many points, given as rows of one length."""

    def in_balls(self, ar: "Balls", orders: Orders, *arguments: "Ball") -> "Ball":
        """The same at one point, to the precision of `ar`."""
        raise NotImplementedError

    @abstractmethod
    def shortfall(self) -> str:
        """What to tell the user when float64 cannot give the digits."""

    def promised_digits(self, orders: Orders) -> int:
        """The digits that a result must have if it rests on `in_floats`."""
        return 12

    def at_one_point(self, orders: Orders, *arguments: float) -> tuple[float, float]:
        """`in_floats` with its error. No method follows this one, so it may take more trouble."""
        value, error = self.in_floats(orders, *(np.array([x]) for x in arguments))
        return value.item(), error.item()

    def through_floats(self, ar: "Balls", orders: Orders, *arguments: "Ball") -> "Ball":
        """`in_floats` as a ball."""
        value, error = _remembered(self, orders, *map(float, arguments))
        if math.isinf(value) and error == 0:
            return ar.number(value)
        if not math.isfinite(value + error):
            return ar.number(math.nan)
        # The arguments' own errors count as if the function were proportional to each.
        blur = ar.total(x.rad() / abs(x.mid()) for x in arguments if not x.is_exact())
        return ar.around(value, (error + abs(value) * blur).abs_upper())


@lru_cache(maxsize=4096)
def _remembered(function: Integral, orders: Orders, *arguments: float) -> tuple[float, float]:
    """The precision of the balls around an integral may rise several times while it stays."""
    with np.errstate(all="ignore"):
        return function.at_one_point(orders, *arguments)


def is_safe_variance(tau2: Floats) -> Any:
    return (tau2 >= _SAFE_FROM) & (tau2 <= _SAFE_TO)


def at_any_variance(ar: "Balls", function: Callable[["Ball"], "Ball"], tau2: "Ball") -> "Ball":
    """A function of τ² that works in float64, also where τ² is outside the range of floats.

    So far out a mean is a power of τ. The power is measured over two spans at the end of the range,
    and the result is NaN unless they agree.
    """
    if not (tau2 < _SAFE_FROM or tau2 > _SAFE_TO):
        return function(tau2)
    end, inwards = (_SAFE_FROM, 1e20) if tau2 < 1 else (_SAFE_TO, 1e-20)
    last, middle, first = (function(ar.number(end * inwards**k)) for k in range(3))
    if abs(last) < ar.dyadic(1, -1000):  # it has underflowed already
        return ar.number(0)
    spans = (middle / last, first / middle)
    powers = [float(ar.log(ratio)) / math.log(inwards) for ratio in spans]
    halves = np.round(2 * powers[0])
    if not all(abs(power - halves / 2) < _POWER_TOLERANCE for power in powers):
        return ar.number(math.nan)
    return last * ar.sqrt(tau2 / end) ** int(halves)
