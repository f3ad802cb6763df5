"""Float64 arrays, on `scipy.special`."""

import math
from typing import Any

import numpy as np
from scipy import special

from setheory.numerics.arithmetic import LogArithmetic, Number

_ROOT_TWO = math.sqrt(2)
_SERIES_FROM = 12.0


class Float64(LogArithmetic):
    """Fast, and with no account of its own error. Callers set `np.errstate`."""

    _log_peak = -math.log(2 * math.pi) / 2

    def number(self, value: Any) -> Number:
        return float(value)

    def sqrt(self, x: Number) -> Number:
        return np.sqrt(x)

    def exp(self, x: Number) -> Number:
        return np.exp(x)

    def log(self, x: Number) -> Number:
        return np.log(x)

    def log1p(self, x: Number) -> Number:
        return np.log1p(x)

    def pdf(self, x: Number) -> Number:
        return np.exp(self.log_pdf(x))

    def tail(self, x: Number) -> Number:
        return special.ndtr(-x)

    def central(self, x: Number) -> Number:
        return special.erf(x / _ROOT_TWO)

    def side(self, x: Number) -> Number:
        return np.where(x < 0, -1.0, 1.0)

    def owen(self, h: Number, a: Number) -> Number:
        return special.owens_t(h, a)

    def excess(self, x: Number) -> Number:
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
