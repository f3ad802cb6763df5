"""The bias η(u) − u of a user's function, far from zero.

Float64 gives that difference only to 1e-16·|u|, so its limit cannot be read at a large u. It is
fitted instead, as a series in a power of 1/u, where it is still accurate. The fit counts only if it
then agrees with the function, to rounding, over twelve decades of u.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from setheory.model.rule_function import RuleFunction
from setheory.numerics.integral import ROUNDING
from setheory.types import Floats

_DECADES = 12
_SHARES = np.r_[np.sin(np.linspace(0.02, math.pi / 2, 600)) ** 2, np.geomspace(1e-12, 1e-3)]
"""start/u at the points of a fit."""
_STARTS = np.array([4, 16, 64, 256])
"""Where a tail may start, in units of the rule's largest size."""
_MOST_TERMS = 15
AGREES = 16 * ROUNDING
"""A function and its tail agree if they differ by less than this share of u."""
_WORST_LIMIT = 2e-13
"""A fit whose limit has a larger error is of no use for 12 digits."""


class Tail(NamedTuple):
    """The bias for |u| ≥ start, as a Chebyshev series in (start/|u|)^power."""

    start: float
    power: float
    series: Floats
    error: float
    """That of its limit."""

    def __call__(self, size: Any) -> Any:
        return chebyshev.chebval(2 * (self.start / size) ** self.power - 1, self.series)

    @property
    def is_constant(self) -> bool:
        return len(self.series) == 1

    def scaled(self, factor: float) -> "Tail":
        return Tail(self.start * factor, self.power, self.series * factor, self.error * factor)


def _bias(eta: RuleFunction, side: int, theta: float, sizes: Floats) -> Floats:
    return eta(side * sizes, theta) - side * sizes


def _unit(eta: RuleFunction, theta: float) -> float:
    """The largest size on which the rule is known to have any detail."""
    return theta * eta.farthest_kink if eta.scales else max(theta * eta.farthest_kink, 1.0)


def _ladder(low: float, unit: float) -> Floats:
    high = unit * 10.0**_DECADES
    return np.geomspace(low, high, 20 * math.ceil(math.log10(high) - math.log10(low)))


def _constant_tail(eta: RuleFunction, side: int, theta: float) -> Tail | None:
    """From the first size on which the rule is a shift, as soft and hard thresholding are."""
    unit = _unit(eta, theta)
    sizes = _ladder(1.25 * theta * eta.farthest_kink, unit)
    bias, slack = _bias(eta, side, theta, sizes), AGREES / 4 * sizes
    lowest = np.maximum.accumulate((bias - slack)[::-1])[::-1]
    highest = np.minimum.accumulate((bias + slack)[::-1])[::-1]
    fits = (lowest <= bias) & (bias <= highest) & (sizes <= _STARTS[-1] * unit)
    first = fits.argmax()
    if not fits.any() or (first and abs(bias[first - 1] - bias[first]) < 100 * slack[first]):
        return None  # a bias that only sinks into the rounding is no constant
    return Tail(sizes[first], 1, bias[[first]], ROUNDING * sizes[first])


def _powers(eta: RuleFunction, side: int, theta: float) -> Iterator[float]:
    """The usual powers of 1/u in the bias, and the one that its fall suggests."""
    yield from (1, 0.5)
    near, far = np.diff(_bias(eta, side, theta, _unit(eta, theta) * np.array([1e2, 1e3, 1e4])))
    if near * far > 0 and abs(near) > 1.1 * abs(far):
        yield round(math.log10(near / far), 2)


@lru_cache(maxsize=128)
def _least_squares(power: float, degree: int) -> tuple[Floats, Floats]:
    """The basis at `_SHARES`, each row over its rounding, and the inverse of that."""
    basis = chebyshev.chebvander(2 * _SHARES**power - 1, degree) * _SHARES[:, None]
    return basis, np.linalg.pinv(basis)


def _series_tail(eta: RuleFunction, side: int, theta: float) -> Tail | None:
    unit = _unit(eta, theta)
    for power, start in product(_powers(eta, side, theta), unit * _STARTS):
        weighed, rounding = _bias(eta, side, theta, start / _SHARES) * _SHARES, ROUNDING * start
        for degree in range(_MOST_TERMS):
            basis, inverse = _least_squares(power, degree)
            series = inverse @ weighed
            series += inverse @ (weighed - basis @ series)  # the inverse was rounded too
            misfit = abs(basis @ series - weighed) / rounding
            if misfit.max() < AGREES / ROUNDING and misfit.mean() < 1:
                error = rounding * np.linalg.norm((-1.0) ** np.arange(degree + 1) @ inverse)
                if error < _WORST_LIMIT * max(theta, 1):
                    return Tail(float(start), power, series, float(error))
                break
    return None


@lru_cache(maxsize=1024)
def fitted_tail(eta: RuleFunction, side: int, theta: float) -> Tail | None:
    """The tail on one side, or None if the bias has no limit that float64 can show."""
    if not theta:
        return None
    return _constant_tail(eta, side, theta) or _series_tail(eta, side, theta)


@lru_cache(maxsize=1024)
def trusted_tail(eta: RuleFunction, side: int, theta: float) -> Tail | None:
    """A tail that can stand in for the function where θ is tiny beside u.

    There a fit would miss whatever is below the rounding of u, and still large beside θ. So the
    rule must have the same kind of tail as at θ = 1, where nothing is hidden: a shift, or a copy.
    """
    usual = fitted_tail(eta, side, 1.0)
    if usual is None or eta.scales or not theta:
        return usual and usual.scaled(theta)
    if usual.is_constant:
        return _constant_tail(eta, side, theta)
    copy = usual.scaled(theta)
    sizes = _ladder(copy.start, _unit(eta, theta))
    agrees = abs(_bias(eta, side, theta, sizes) - copy(sizes)) <= AGREES * sizes
    return copy if agrees.all() else None


def grows(eta: RuleFunction, side: int, theta: float) -> bool:
    """Whether the bias still rises in the last decades that float64 resolves, and ever as fast."""
    sizes = _unit(eta, theta or 1) * 10.0 ** np.arange(_DECADES - 4, _DECADES + 1)
    rises = np.diff(abs(_bias(eta, side, theta, sizes)))
    return bool(np.all(rises > AGREES * sizes[1:]) and np.all(rises[1:] > 0.95 * rises[:-1]))
