"""The plain enclosure of an expression on a box: an interval for each of its parts in turn.

This alone decides whether an expression is defined on a box. It keeps the two ends of an interval
apart, since a ball cannot show that [1e-100, 1] is positive.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb, fmpq
from sympy.core.relational import Relational

from setheory.errors import ConvergenceError
from setheory.numerics.ball_functions import BallFunction
from setheory.numerics.balls import Balls
from setheory.numerics.symbolic import Expr, Phi, phi
from setheory.proofs.boxes import Box
from setheory.proofs.logic import Truth, compare, connect
from setheory.proofs.vocabulary import CONSTANTS, MONOTONE, PERIODIC
from setheory.theory.symbolic.explicit import Explicit
from setheory.theory.symbolic.on_curve import OnCurve

End: TypeAlias = fmpq | arb
"""An exact fraction for as long as the operations are rational, and then a narrow ball."""
_LARGEST_EXACT_POWER = 64
_ZERO, _ONE = fmpq(0), fmpq(1)


class UndefinedError(Exception):
    """A part of an expression may have no value somewhere on the box."""

    def __init__(self, is_everywhere: bool = False) -> None:
        self.is_everywhere = is_everywhere
        """Whether it surely has none on all of the box."""


class Interval(NamedTuple):
    low: End
    high: End

    @property
    def ball(self) -> arb:
        return arb(self.low).union(arb(self.high))


def end_of(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def _least(a: End, b: End) -> End:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def _greatest(a: End, b: End) -> End:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def _hull(ends: Iterable[End]) -> Interval:
    listed = list(ends)
    return Interval(reduce(_least, listed), reduce(_greatest, listed))


def _finite(ball: arb) -> arb:
    if not ball.is_finite():
        raise UndefinedError
    return ball


def _of_ball(ball: arb) -> Interval:
    return Interval(_finite(ball).lower(), ball.upper())


def _sum(a: Interval, b: Interval) -> Interval:
    return Interval(a.low + b.low, a.high + b.high)


def _product(a: Interval, b: Interval) -> Interval:
    if a.low >= 0 and b.low >= 0:
        return Interval(a.low * b.low, a.high * b.high)
    return _hull(x * y for x in a for y in b)


def _size(x: Interval) -> Interval:
    return Interval(_greatest(_ZERO, _greatest(x.low, -x.high)), _greatest(-x.low, x.high))


def _require(x: Interval, low: float, high: float) -> None:
    if not (x.low >= arb(low) and x.high <= arb(high)):
        raise UndefinedError(is_everywhere=x.high < arb(low) or x.low > arb(high))


def _monotone(function: Callable[[arb], arb], x: Interval, rises: bool = True) -> Interval:
    first = function(arb(x.low))
    last = first if x.low is x.high or x.low == x.high else function(arb(x.high))
    if not (first.is_finite() and last.is_finite()):  # It may be a pole at an exact point.
        raise UndefinedError(is_everywhere=x.low == x.high and x.low in (-1, 0, 1))
    return Interval(first, last) if rises else Interval(last, first)


def _whole_power(x: Interval, power: int) -> Interval:
    if power < 0:
        if not (x.low > 0 or x.high < 0):
            raise UndefinedError(is_everywhere=x.low == 0 and x.high == 0)
        return _whole_power(Interval(1 / x.high, 1 / x.low), -power)
    ends = _size(x) if power % 2 == 0 else x
    return Interval(*(_raised(end, power) for end in ends))


def _raised(end: End, power: int) -> End:
    if power > _LARGEST_EXACT_POWER:
        return _finite(arb(end) ** power)
    return math.prod([end] * power, start=_ONE)  # Arb has no power of a ball around 0.


def _power(base: Interval, exponent: Interval) -> Interval:
    """A negative number has no real power but the whole ones."""
    if not base.low >= 0:
        raise UndefinedError(is_everywhere=base.high < 0)
    if not (base.low > 0 or exponent.low > 0):
        raise UndefinedError(is_everywhere=base.high == 0 and exponent.high <= 0)
    return _hull(_finite(arb(b) ** arb(e)) for b in base for e in exponent)


def _step(x: Interval, below: End, at_zero: End, above: End) -> Interval:
    def value(end: End, in_doubt: End) -> End:
        return above if end > 0 else below if end < 0 else at_zero if end == 0 else in_doubt

    return Interval(value(x.low, below), value(x.high, above))


class Intervals:
    """The enclosures on one box, at the precision of `ar`."""

    def __init__(self, ar: Balls, box: Box) -> None:
        self._ar = ar
        self._known = {symbol: Interval(*map(end_of, side)) for symbol, side in box.items()}

    def of(self, expression: Expr) -> Interval:
        """Raises `UndefinedError` unless the expression has a value at every point of the box."""
        if expression not in self._known:
            self._known[expression] = self._enclose(expression)
        return self._known[expression]

    def truth(self, condition: Expr) -> Truth:
        if isinstance(condition, Relational):
            left, right = map(self.of, condition.args)
            return compare(condition.rel_op, left.low - right.high, left.high - right.low)
        return connect(condition, [self.truth(part) for part in condition.args])

    def branches(self, piecewise: Expr) -> list[Expr]:
        """Those that may apply somewhere on the box."""
        possible = []
        for value, condition in piecewise.args:
            truth = self.truth(condition)
            if truth is not False:
                possible.append(value)
            if truth:
                return possible
        raise UndefinedError(is_everywhere=not possible)

    def _enclose(self, node: Expr) -> Interval:
        if node.is_Rational:
            number = fmpq(node.p, node.q)
            return Interval(number, number)
        if node.is_Add or node.is_Mul:
            return reduce(_sum if node.is_Add else _product, map(self.of, node.args))
        if node.is_Pow:
            base = self.of(node.base)
            return (
                _whole_power(base, node.exp.p)
                if node.exp.is_Integer
                else _power(base, self.of(node.exp))
            )
        if node in CONSTANTS:
            return _of_ball(getattr(arb, CONSTANTS[node])())
        if isinstance(node, sympy.Piecewise):
            return self._piecewise(node)
        if isinstance(node, BallFunction):
            return self._ours(node, [self.of(x) for x in node.variables])
        return self._function(node, *map(self.of, node.args))

    def _piecewise(self, node: Expr) -> Interval:
        possible = self.branches(node)
        try:
            return _hull(end for branch in possible for end in self.of(branch))
        except UndefinedError as error:
            raise UndefinedError(error.is_everywhere and len(possible) == 1) from None

    def _ours(self, node: Expr, variables: list[Interval]) -> Interval:
        if isinstance(node, OnCurve | Explicit):
            for x, allowed in zip(variables, node.domain.values(), strict=True):
                _require(x, allowed.low, allowed.high or math.inf)
        if isinstance(node, Explicit):
            return self.of(node.definition())
        if isinstance(node, OnCurve) and node.order == 0:
            return _monotone(lambda share: node.ball(self._ar, share), variables[0], node.rises)
        try:
            return _of_ball(node.ball(self._ar, *(x.ball for x in variables)))
        except ConvergenceError:
            raise UndefinedError from None

    def _function(self, node: Expr, x: Interval, *others: Interval) -> Interval:
        kind = type(node)
        if kind in MONOTONE:
            method, rises, low, high = MONOTONE[kind]
            _require(x, low, high)
            return _monotone(getattr(arb, method), x, rises)
        if kind in PERIODIC:
            return _of_ball(getattr(x.ball, kind.__name__)())
        if kind is sympy.Max or kind is sympy.Min:
            choose = _greatest if kind is sympy.Max else _least
            return Interval(*(reduce(choose, ends) for ends in zip(x, *others, strict=True)))
        return _OTHERS[kind](self._ar, x, *others)


def _dirac(ar: Balls, x: Interval, *order: Interval) -> Interval:
    _whole_power(x, -1)  # Like a reciprocal, it has no value at 0.
    return Interval(_ZERO, _ZERO)


def _heaviside(ar: Balls, x: Interval, at_zero: Interval) -> Interval:
    _require(at_zero, 0, 1)
    return Interval(
        _step(x, _ZERO, at_zero.low, _ONE).low, _step(x, _ZERO, at_zero.high, _ONE).high
    )


_OTHERS: dict[type, Callable[..., Interval]] = {
    Phi: lambda ar, x: _monotone(lambda end: ar.tail(-end), x),
    phi: lambda ar, x: _monotone(ar.pdf, _size(x), rises=False),
    sympy.cosh: lambda ar, x: _monotone(arb.cosh, _size(x)),
    sympy.Abs: lambda ar, x: _size(x),
    sympy.sign: lambda ar, x: _step(x, -_ONE, _ZERO, _ONE),
    sympy.Heaviside: _heaviside,
    sympy.DiracDelta: _dirac,
}
