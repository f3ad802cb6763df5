"""Taylor series with balls as coefficients, as an arithmetic. Only Arb has them.

A formula that is given the series x + t returns its own series at x. If x is a wide ball, each
coefficient encloses its value at every point of that ball.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self

import flint
from flint import arb_poly, arb_series

from setheory.numerics import chi
from setheory.numerics.arithmetic import Arithmetic
from setheory.numerics.balls import Ball, Balls

_MORE_TERMS = 16
"""The terms beyond those asked for that `tightened` takes at the centre of a ball."""


def moves(x: arb_series) -> arb_series:
    """x less its value, which a subtraction of balls would not leave at exactly 0."""
    return arb_series([0, *x.coeffs()[1:]], prec=x.prec)


class Series(Arithmetic[arb_series]):
    """Series of `length` coefficients. Use it in a `with` block inside that of its balls."""

    def __init__(self, balls: Balls, length: int) -> None:
        self.balls, self.length = balls, length
        self._log_peak = self.number(balls.log_pdf(balls.number(0)))

    def __enter__(self) -> Self:
        self._outer_length, flint.ctx.cap = flint.ctx.cap, self.length
        return self

    def __exit__(self, *_: object) -> None:
        flint.ctx.cap = self._outer_length

    def number(self, value: Any) -> arb_series:
        return arb_series([self.balls.number(value)], prec=self.length)

    def variable(self, value: Ball) -> arb_series:
        return arb_series([value, 1][: self.length], prec=self.length)

    def coefficients(self, x: arb_series) -> list[Ball]:
        return [x[k] for k in range(self.length)]

    def compose(self, coefficients: Sequence[Ball], x: arb_series) -> arb_series:
        """f(x), from the Taylor coefficients of f at the value of x."""
        outer, inner = arb_series(list(coefficients), prec=self.length), moves(x)
        return outer(inner) if inner.length() else self.number(coefficients[0])

    def integrated(self, value: Ball, slope: arb_series) -> arb_series:
        """The series with this value and this derivative, which needs one coefficient less."""
        rest = [slope[k - 1] / k for k in range(1, self.length)]
        return arb_series([value, *rest], prec=self.length)

    def tightened(self, formula: "Formula", x: arb_series) -> list[arb_series]:
        """The results of a formula of x whose terms cancel, without the width that this costs.

        On a wide ball the widths of the terms add up, though their values cancel. So the series is
        taken at the centre and moved over the ball, and only its remainder is taken on the ball.
        """
        order = self.length + _MORE_TERMS
        with Series(self.balls, order + 1) as long:
            at_centre, on_ball = (formula(long, long.variable(at)) for at in (x[0].mid(), x[0]))
        shift = arb_poly([self.balls.around(0, x[0].rad()), 1])
        polynomials = (
            arb_poly([*long.coefficients(near)[:order], wide[order]])(shift)
            for near, wide in zip(at_centre, on_ball, strict=True)
        )
        return [self.compose([p[k] for k in range(self.length)], x) for p in polynomials]

    def sqrt(self, x: arb_series) -> arb_series:
        return x.sqrt()

    def exp(self, x: arb_series) -> arb_series:
        return x.exp()

    def log(self, x: arb_series) -> arb_series:
        return x.log()

    def pdf(self, x: arb_series) -> arb_series:
        return self.log_pdf(x).exp()

    def tail(self, x: arb_series) -> arb_series:
        return self.integrated(self.balls.tail(x[0]), -self.pdf(x) * x.derivative())

    def central(self, x: arb_series) -> arb_series:
        return self.integrated(self.balls.central(x[0]), 2 * self.pdf(x) * x.derivative())

    def excess(self, x: arb_series) -> arb_series:
        def formula(ar: Series, x: arb_series) -> list[arb_series]:
            return [1 - x * ar.tail(x) * ar.exp(-ar.log_pdf(x))]

        return self.tightened(formula, x)[0]

    def chi_tail(self, k: int, t2: arb_series) -> arb_series:
        return chi.finite_tail(self, k, t2)


Formula = Callable[[Series, arb_series], Sequence[arb_series]]
