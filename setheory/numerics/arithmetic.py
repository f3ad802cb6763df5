"""What a formula may ask of its numbers.

A formula is a pure function whose first argument, `ar`, is an `Arithmetic`. The same function then
runs in float64, in the balls of Arb or of mpmath and in sympy, so the formula that is proved is
the formula that runs. Numbers bring their own + − × ÷ and whole powers; all else goes
through `ar`.
"""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, Protocol, Self, TypeVar

if TYPE_CHECKING:
    from setheory.numerics.integral import Integral, Orders


class Real(Protocol):
    """A number of some arithmetic: an array, a ball, an expression or a dual number."""

    def __neg__(self) -> Self: ...
    def __add__(self, other: Self | float, /) -> Self: ...
    def __sub__(self, other: Self | float, /) -> Self: ...
    def __mul__(self, other: Self | float, /) -> Self: ...
    def __truediv__(self, other: Self | float, /) -> Self: ...
    def __pow__(self, power: int, /) -> Self: ...
    def __radd__(self, other: float, /) -> Self: ...
    def __rsub__(self, other: float, /) -> Self: ...
    def __rmul__(self, other: float, /) -> Self: ...
    def __rtruediv__(self, other: float, /) -> Self: ...


N = TypeVar("N", bound=Real)
"""The kind of number that an arithmetic computes with."""


def whole_power(x: Any, power: int) -> Any:
    """`x ** power` by multiplication, for the numbers that have no other."""
    if not isinstance(power, int):
        return NotImplemented
    product = math.prod([x] * abs(power))
    return product if power >= 0 else 1 / product


class Arithmetic(Generic[N]):
    """The elementary and Gaussian functions of one kind of number."""

    _log_peak: N
    """log φ(0)."""

    def number(self, value: Any) -> N:
        """A constant, from an integer or a Fraction."""
        raise NotImplementedError

    def sqrt(self, x: N) -> N:
        raise NotImplementedError

    def exp(self, x: N) -> N:
        raise NotImplementedError

    def log(self, x: N) -> N:
        raise NotImplementedError

    def log1p(self, x: N) -> N:
        raise NotImplementedError

    def pdf(self, x: N) -> N:
        """φ(x)."""
        raise NotImplementedError

    def tail(self, x: N) -> N:
        """Φ(−x), accurate however small."""
        raise NotImplementedError

    def central(self, x: N) -> N:
        """P(|Z| < x) = erf(x/√2), accurate however small."""
        raise NotImplementedError

    def side(self, x: N) -> N | int:
        """−1 where x is negative, else 1, as a constant."""
        raise NotImplementedError

    def owen(self, h: N, a: N) -> N:
        """Owen's T: P(X > h, 0 < Y < aX) for independent standard normals, when h, a ≥ 0."""
        raise NotImplementedError

    def chi_moment(self, k: int, p: int, shift: N) -> N:
        """E Sᵖ for p < 0, where S² is χ² with k degrees of freedom and noncentrality `shift`."""
        raise NotImplementedError

    def chi_tail(self, k: int, t2: N) -> N:
        """P(χ²ₖ > t2), for k > 2."""
        raise NotImplementedError

    def chi_head(self, k: int, p: int, shift: N, t2: N) -> N:
        """E[Sᵖ; S² ≤ t2] for that S, and p from −2 to 0."""
        raise NotImplementedError

    def integral(self, function: "Integral", *arguments: N, orders: "Orders" = ()) -> N:
        """A function that has no closed form, or its derivative of an order in each argument."""
        raise NotImplementedError

    def is_zero(self, x: N) -> bool:
        """Whether x is known to be exactly 0, so that a term which may be infinite drops out."""
        return False

    def is_infinite(self, x: N) -> bool:
        """Whether x is known to be infinite, which a ball does not stay in further arithmetic."""
        return False

    def pi(self) -> N:
        peak = self.pdf(self.number(0))
        return 1 / (2 * peak * peak)

    def log_pdf(self, x: N) -> N:
        """log φ(x), which does not underflow."""
        return self._log_peak - x * x / 2

    def excess(self, x: N) -> N:
        """E(Z − x)₊ / φ(x) = 1 − xΦ(−x)/φ(x), for x ≥ 0."""
        return 1 - x * self.tail(x) / self.pdf(x)

    def mass(self, low: N | None, high: N | None) -> N:
        """P(low < Z < high), where None is no bound."""
        if low is None:
            return self.number(1) if high is None else self.tail(-high)
        if high is None:
            return self.tail(low)
        # Either side gives the same number. The smaller tails lose fewer digits.
        side = self.side(low + high)
        return (self.tail(low * side) - self.tail(high * side)) * side

    def total(self, terms: Iterable[N]) -> N:
        return sum(terms, self.number(0))

    def if_negative(self, x: N, then: N, otherwise: N) -> N:
        """A branch that works on arrays too. Both values are computed, so both must be finite."""
        side = self.side(x)
        return (then * (1 - side) + otherwise * (1 + side)) / 2
