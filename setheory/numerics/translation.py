"""A sympy expression as a function of balls."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import sympy
from mpmath import libmp

from setheory.numerics.balls import Ball, Balls
from setheory.numerics.symbolic import Expr, Phi, phi


def _hyperbolic(ar: Balls, x: Ball, sign: int) -> Ball:
    return (ar.exp(x) + sign * ar.exp(-x)) / 2


def _tanh(ar: Balls, x: Ball) -> Ball:
    side = ar.side(x)
    return side * (2 / (1 + ar.exp(-2 * side * x)) - 1)


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda ar, first, *others: sum(others, first),
    sympy.Mul: lambda ar, first, *others: math.prod(others, start=first),
    phi: lambda ar, x: ar.pdf(x),
    Phi: lambda ar, x: ar.tail(-x),
    sympy.exp: lambda ar, x: ar.exp(x),
    sympy.log: lambda ar, x: ar.log(x),
    sympy.erf: lambda ar, x: ar.central(x * ar.sqrt(ar.number(2))),
    sympy.erfc: lambda ar, x: 2 * ar.tail(x * ar.sqrt(ar.number(2))),
    sympy.sinh: lambda ar, x: _hyperbolic(ar, x, -1),
    sympy.cosh: lambda ar, x: _hyperbolic(ar, x, 1),
    sympy.tanh: _tanh,
    sympy.Abs: lambda ar, x: ar.side(x) * x,
    sympy.sign: lambda ar, x: ar.number(ar.side(x)),
    sympy.Heaviside: lambda ar, x, *_: ar.number(1 + ar.side(x)) / 2,
    sympy.Max: lambda ar, *xs: max(xs, key=lambda x: x.mid()),
    sympy.Min: lambda ar, *xs: min(xs, key=lambda x: x.mid()),
    sympy.And: lambda ar, *truths: all(truths),
    sympy.Or: lambda ar, *truths: any(truths),
    sympy.Not: lambda ar, truth: not truth,
    sympy.Eq: lambda ar, a, b: False,
    sympy.Ne: lambda ar, a, b: True,
    **dict.fromkeys((sympy.Lt, sympy.Le), lambda ar, a, b: ar.side(a - b) < 0),
    **dict.fromkeys((sympy.Gt, sympy.Ge), lambda ar, a, b: ar.side(b - a) < 0),
}


def translate(expression: Expr) -> Callable[[Balls, dict[Expr, Ball]], Any]:
    """An expression as a function of balls, which takes the arithmetic and the symbols' values.

    Midpoints choose among the branches. A function that balls do not have goes through sympy's
    own evaluation at the midpoint.
    """
    if expression.is_Rational:
        constant = Fraction(int(expression.p), int(expression.q))
        return lambda ar, values: ar.number(constant)
    if expression.is_Symbol:
        return lambda ar, values: values[expression]
    if expression in (sympy.true, sympy.false):
        return lambda ar, values: bool(expression)
    if isinstance(expression, sympy.Piecewise):
        pieces = [(translate(value), translate(test)) for value, test in expression.args]

        def branch(ar: Balls, values: dict[Expr, Ball]) -> Ball:
            chosen = next((value for value, test in pieces if test(ar, values)), None)
            return ar.number(math.nan) if chosen is None else chosen(ar, values)

        return branch
    if expression == sympy.pi:
        return lambda ar, values: ar.pi()
    parts = [translate(part) for part in expression.args]
    if expression.is_Pow:
        base, power = parts
        if expression.exp.is_Integer:
            return lambda ar, values: base(ar, values) ** int(expression.exp)
        return lambda ar, values: ar.exp(power(ar, values) * ar.log(base(ar, values)))
    function = _FUNCTIONS.get(expression.func) or partial(_by_sympy, expression)
    return lambda ar, values: function(ar, *(part(ar, values) for part in parts))


def _by_sympy(expression: Expr, ar: Balls, *arguments: Ball) -> Ball:
    digits = ar.bits // 3 + 10
    points = (tuple(map(int, x.mid().man_exp())) for x in arguments)
    floats = [sympy.Float(libmp.from_man_exp(m, e), digits) for m, e in points]
    value = (expression.func(*floats) if floats else expression).evalf(digits)
    if not (value.is_Float or value.is_zero):
        return ar.number(math.nan)
    sign, mantissa, exponent, _ = sympy.Float(value, digits)._mpf_
    centre = ar.dyadic(-int(mantissa) if sign else int(mantissa), int(exponent))
    return ar.around(centre, 16 * sum(x.rad() for x in arguments) + abs(centre) / 2**ar.bits)
