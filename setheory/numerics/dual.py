"""Exact derivatives of a formula, by the chain rule, in any arithmetic."""

from collections.abc import Callable, Sequence
from typing import Any

from setheory.numerics.arithmetic import Arithmetic, N, whole_power
from setheory.numerics.integral import Integral, Orders


class Dual:
    """A value with its derivative. Any other operand is a constant."""

    __slots__ = ("slope", "value")
    __array_ufunc__ = None

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    def __add__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            slope = self.slope * other.value + self.value * other.slope
            return Dual(self.value * other.value, slope)
        return Dual(self.value * other, self.slope * other)

    def __truediv__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            value = self.value / other.value
            return Dual(value, (self.slope - value * other.slope) / other.value)
        return Dual(self.value / other, self.slope / other)

    def __rtruediv__(self, other: Any) -> "Dual":
        value = other / self.value
        return Dual(value, -value * self.slope / self.value)

    def __sub__(self, other: Any) -> "Dual":
        return self + -other

    def __rsub__(self, other: Any) -> "Dual":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__
    __pow__ = whole_power


def _chain(name: str, slope: Callable[[Any, Any, Any], Any]) -> Any:
    """A primitive whose derivative at x, where its value is y, is slope(ar, x, y)."""

    def method(self: "Duals", x: Any) -> Any:
        primitive = getattr(self.base, name)
        if not isinstance(x, Dual):
            return primitive(x)
        y = primitive(x.value)
        return Dual(y, slope(self.base, x.value, y) * x.slope)

    return method


class Duals(Arithmetic[Any]):
    """Dual numbers over `base`, which may be `Duals` itself."""

    def __init__(self, base: Any) -> None:
        self.base = base

    sqrt = _chain("sqrt", lambda ar, x, y: 1 / (2 * y))
    exp = _chain("exp", lambda ar, x, y: y)
    log = _chain("log", lambda ar, x, y: 1 / x)
    log1p = _chain("log1p", lambda ar, x, y: 1 / (1 + x))
    pdf = _chain("pdf", lambda ar, x, y: -x * y)
    log_pdf = _chain("log_pdf", lambda ar, x, y: -x)
    tail = _chain("tail", lambda ar, x, y: -ar.pdf(x))
    central = _chain("central", lambda ar, x, y: 2 * ar.pdf(x))

    def number(self, value: Any) -> Any:
        return self.base.number(value)

    def is_zero(self, x: Any) -> bool:
        return not isinstance(x, Dual) and self.base.is_zero(x)

    def is_infinite(self, x: Any) -> bool:
        return bool(self.base.is_infinite(x.value if isinstance(x, Dual) else x))

    def side(self, x: Any) -> Any:
        return self.base.side(x.value if isinstance(x, Dual) else x)

    def owen(self, h: Any, a: Any) -> Any:
        ar = self.base
        h, a = (x if isinstance(x, Dual) else Dual(x, 0) for x in (h, a))
        y = h.value * a.value
        along_h = ar.tail(y) - ar.number(1) / 2
        along_a = ar.pdf(y) / (1 + a.value * a.value)
        slope = ar.pdf(h.value) * (along_h * h.slope + along_a * a.slope)
        return Dual(ar.owen(h.value, a.value), slope)

    def chi_moment(self, k: int, p: int, shift: Any) -> Any:
        moment = self.base.chi_moment
        if not isinstance(shift, Dual):
            return moment(k, p, shift)
        slope = moment(k + 2, p - 2, shift.value) * p / 2
        return Dual(moment(k, p, shift.value), slope * shift.slope)

    def chi_tail(self, k: int, t2: Any) -> Any:
        if not isinstance(t2, Dual):
            return self.base.chi_tail(k, t2)
        value, fewer = (self.base.chi_tail(k - less, t2.value) for less in (0, 2))
        return Dual(value, (fewer - value) / 2 * t2.slope)

    def chi_head(self, k: int, p: int, shift: Any, t2: Any) -> Any:
        ar = self.base
        m2, y = (x.value if isinstance(x, Dual) else x for x in (shift, t2))
        value, slope = ar.chi_head(k, p, m2, y), ar.number(0)
        if isinstance(shift, Dual):
            slope += (ar.chi_head(k + 2, p, m2, y) - value) / 2 * shift.slope
        if isinstance(t2, Dual):
            low, middle, high = (ar.chi_head(k + more, 0, m2, y) for more in (0, 2, 4))
            density = (k * (low - middle) + m2 * (middle - high)) / (2 * y)
            cut_off_power = {0: 1, -1: ar.sqrt(y), -2: y}[p]
            slope += density / cut_off_power * t2.slope
        return Dual(value, slope)

    def integral(self, function: Integral, *arguments: Any, orders: Orders = ()) -> Any:
        orders = orders or (0,) * len(arguments)
        values = [x.value if isinstance(x, Dual) else x for x in arguments]
        slope = self.number(0)
        for place, x in enumerate(arguments):
            if isinstance(x, Dual):
                raised = (*orders[:place], orders[place] + 1, *orders[place + 1 :])
                slope = slope + self.base.integral(function, *values, orders=raised) * x.slope
        return Dual(self.base.integral(function, *values, orders=orders), slope)


Formula = Callable[[Arithmetic[Any], Any], Any]


def with_slope(ar: Arithmetic[N], formula: Formula, x: N) -> tuple[N, N]:
    """The value of `formula` at x, and its derivative.

    Whatever else the formula uses must be a constant, never a dual number of an outer call.
    """
    result = formula(Duals(ar), Dual(x, ar.number(1)))
    if isinstance(result, Dual):
        return result.value, result.slope
    return result, ar.number(0)


def differentiate(ar: Arithmetic[N], formula: Formula, x: N, order: int = 1) -> N:
    """The derivative of `formula` at x, of any order from 0.

    >>> from setheory.numerics.floats import FLOAT64
    >>> float(differentiate(FLOAT64, lambda ar, x: x * x * x, 2.0, order=2))
    12.0
    """
    if order == 0:
        return formula(ar, x)
    return with_slope(ar, lambda ar, x: differentiate(ar, formula, x, order - 1), x)[1]


def partial_derivative(
    ar: Arithmetic[N], formula: Callable[..., Any], arguments: Sequence[N], orders: Sequence[int]
) -> N:
    """A derivative of `formula(ar, *arguments)`, with an order for each argument.

    Unlike the constants of `with_slope`, the arguments may be dual numbers of an outer call.
    """
    if not any(orders):
        return formula(ar, *arguments)
    place = next(i for i, order in enumerate(orders) if order)
    seeded: list[Any] = [
        Dual(x, ar.number(int(i == place))) if i == place or isinstance(x, Dual) else x
        for i, x in enumerate(arguments)
    ]
    rest = [order - (i == place) for i, order in enumerate(orders)]
    result = partial_derivative(Duals(ar), formula, seeded, rest)
    return result.slope if isinstance(result, Dual) else ar.number(0)
