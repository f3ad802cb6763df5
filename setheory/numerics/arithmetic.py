"""What a formula may ask of its numbers.

A formula is a pure function whose first argument, `ar`, is an `Arithmetic`. The same function then
runs in float64, in the balls of Arb or of mpmath and in sympy, so the formula that is proved is
the formula that runs. Numbers bring their own + − × ÷; all else goes through `ar`.
"""

from typing import Any, TypeAlias

Number: TypeAlias = Any
"""A number of some arithmetic: an array, an mpf, a ball, an expression or a dual number."""


class Arithmetic:
    """The elementary and Gaussian functions of one kind of number."""

    def number(self, value: Any) -> Number:
        """A constant, from an integer or a Fraction."""
        raise NotImplementedError

    def sqrt(self, x: Number) -> Number:
        raise NotImplementedError

    def pdf(self, x: Number) -> Number:
        """φ(x)."""
        raise NotImplementedError

    def tail(self, x: Number) -> Number:
        """Φ(−x), accurate however small."""
        raise NotImplementedError

    def side(self, x: Number) -> Number:
        """−1 where x is negative, else 1, as a constant."""
        raise NotImplementedError

    def owen(self, h: Number, a: Number) -> Number:
        """Owen's T: P(X > h, 0 < Y < aX) for independent standard normals, when h, a ≥ 0."""
        raise NotImplementedError

    def chi_moment(self, k: int, p: int, shift: Number) -> Number:
        """E Sᵖ for p < 0, where S² is χ² with k degrees of freedom and noncentrality `shift`."""
        raise NotImplementedError

    def chi_tail(self, k: int, t2: Number) -> Number:
        """P(χ²ₖ > t2), for k > 2."""
        raise NotImplementedError

    def chi_head(self, k: int, p: int, shift: Number, t2: Number) -> Number:
        """E[Sᵖ; S² ≤ t2] for that S, and p from −2 to 0."""
        raise NotImplementedError

    def pi(self) -> Number:
        peak = self.pdf(self.number(0))
        return 1 / (2 * peak * peak)

    def mass(self, low: Number | None, high: Number | None) -> Number:
        """P(low < Z < high), where None is no bound."""
        if low is None:
            return self.number(1) if high is None else self.tail(-high)
        if high is None:
            return self.tail(low)
        # Either side gives the same number. The smaller tails lose fewer digits.
        side = self.side(low + high)
        return side * (self.tail(side * low) - self.tail(side * high))


class LogArithmetic(Arithmetic):
    """An arithmetic that also has what the transition curves need at their far ends."""

    _log_peak: Number
    """log φ(0)."""

    def exp(self, x: Number) -> Number:
        raise NotImplementedError

    def log(self, x: Number) -> Number:
        raise NotImplementedError

    def log1p(self, x: Number) -> Number:
        raise NotImplementedError

    def central(self, x: Number) -> Number:
        """P(|Z| < x) = erf(x/√2), accurate however small."""
        raise NotImplementedError

    def log_pdf(self, x: Number) -> Number:
        """log φ(x), which does not underflow."""
        return self._log_peak - x * x / 2

    def excess(self, x: Number) -> Number:
        """E(Z − x)₊ / φ(x) = 1 − xΦ(−x)/φ(x), for x ≥ 0."""
        return 1 - x * self.tail(x) / self.pdf(x)
