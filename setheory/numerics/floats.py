"""Float64 arrays, on `scipy.special`."""

import math
from typing import Any

import numpy as np
from scipy import special

from setheory.numerics import chi
from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.integral import ROUNDING, Approximation, Integral, Orders

_ROOT_TWO = math.sqrt(2)
_SERIES_FROM = 12.0
_FAR = 40
"""Beyond this many deviations a Gaussian is 0 in float64."""
_TERMS_AT_ONCE = 40
_LOG_RANGE = 600.0
"""A series is scaled so that its terms stay between e^−600 and e^600."""


def to_float(value: Any) -> float:
    """The nearest float, or an infinity."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _head_series(k: int, p: int, shift: Any, t2: Any, first: Any) -> Any:
    """The sum of `chi.head_terms`, whose recurrence is solved for many terms along a last axis."""
    total, term, latest = first[..., 0], first, first
    i = np.arange(1, 1 + _TERMS_AT_ONCE)
    while True:
        steps = (t2 / (k + p + 2 * i)).cumprod(axis=-1)
        growth = (k + p + 2 * i - 2) / (2 * i * (k + 2 * i - 2))
        news = latest * (shift * growth).cumprod(axis=-1)
        terms = steps * (term + news.cumsum(axis=-1))
        total = total + terms.sum(axis=-1)
        term, latest = terms[..., -1:], (steps * news)[..., -1:]
        if not np.any(term[..., 0] > ROUNDING / 100 * total):
            return total
        i = i + _TERMS_AT_ONCE


class Float64(Arithmetic[Any]):
    """Fast, and with no account of its own error. Callers set `np.errstate`."""

    _log_peak = -math.log(2 * math.pi) / 2

    def number(self, value: Any) -> Any:
        return value if isinstance(value, np.ndarray) else np.float64(to_float(value))

    def sqrt(self, x: Any) -> Any:
        return np.sqrt(x)

    def exp(self, x: Any) -> Any:
        return np.exp(x)

    def log(self, x: Any) -> Any:
        return np.log(x)

    def log1p(self, x: Any) -> Any:
        return np.log1p(x)

    def pdf(self, x: Any) -> Any:
        return np.exp(self.log_pdf(x))

    def tail(self, x: Any) -> Any:
        return special.ndtr(-x)

    def central(self, x: Any) -> Any:
        return special.erf(x / _ROOT_TWO)

    def side(self, x: Any) -> Any:
        return np.where(x < 0, -1.0, 1.0)

    def owen(self, h: Any, a: Any) -> Any:
        return special.owens_t(h, a)

    def chi_moment(self, k: int, p: int, shift: Any) -> Any:
        far = shift > 1e17 * k  # SciPy's series is of no use there, and S is √shift to the last bit
        near = special.hyp1f1(-p / 2, k / 2, np.where(far, 0, shift) / -2)
        return np.where(far, np.power(shift, p / 2), chi.central_moment(self, k, p) * near)[()]

    def chi_tail(self, k: int, t2: Any) -> Any:
        return special.gammaincc(k / 2, t2 / 2)

    def chi_head(self, k: int, p: int, shift: Any, t2: Any) -> Any:
        """NaN where float64 cannot sum the series."""
        gap = np.sqrt(shift) - np.sqrt(t2)
        logs = ((k + p) * np.log(t2) - (k - 2) * math.log(2) - shift - t2) / 2
        logs -= math.log(k + p) + math.lgamma(k / 2)
        lift = np.maximum(-logs - _LOG_RANGE, 0)
        log_ceiling = -(np.maximum(gap, 0) ** 2) / 2  # of the sum, which is a Gaussian tail
        summed = (gap < _FAR) & (lift + log_ceiling < _LOG_RANGE)
        shift, t2, first = (np.where(summed, x, 0.0) for x in (shift, t2, np.exp(logs + lift)))
        total = _head_series(k, p, shift[..., None], t2[..., None], first[..., None])
        total = total * np.exp(-lift / 2) * np.exp(-lift / 2)  # e^−lift itself may underflow
        return np.where(summed, total, np.where(gap >= _FAR, 0.0, np.nan))[()]

    def approximation(self, function: Integral, orders: Orders, *arguments: Any) -> Approximation:
        """An integral with its error, in the shape to which its arguments broadcast."""
        arrays = np.broadcast_arrays(*arguments)
        rows = (np.asarray(array, float).ravel() for array in arrays)
        found = function.in_floats(orders or (0,) * len(arrays), *rows)
        return Approximation(*(part.reshape(arrays[0].shape)[()] for part in found))

    def integral(self, function: Integral, *arguments: Any, orders: Orders = ()) -> Any:
        return self.approximation(function, orders, *arguments).value

    def excess(self, x: Any) -> Any:
        near = 1 - x * math.sqrt(math.pi / 2) * special.erfcx(x / _ROOT_TWO)
        far = x > _SERIES_FROM
        if not np.any(far):
            return near
        # The subtraction loses a factor x², so far out take 1/x² − 3/x⁴ + 15/x⁶ − … instead.
        w = 1 / np.maximum(x, _SERIES_FROM) ** 2
        series = 1.0
        for odd in range(35, 1, -2):
            series = 1 - odd * w * series
        return np.where(far, w * series, near)


FLOAT64 = Float64()
