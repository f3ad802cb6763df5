"""The Taylor series of an expression along a line, enclosed over a box."""

import math
import operator
from functools import cached_property, lru_cache, reduce
from typing import TypeAlias

import sympy
from flint import arb, arb_series

from setheory.numerics.balls import Balls
from setheory.numerics.series import Series
from setheory.numerics.symbolic import Expr, Phi, phi
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.proofs.vocabulary import KINKED, STEPS
from setheory.theory.symbolic.explicit import Explicit
from setheory.theory.symbolic.on_curve import OnCurve

Direction: TypeAlias = dict[Expr, arb]
"""How fast each symbol moves along the line. The others stay where they are."""
_BUILT_IN = {sympy.exp: "exp", sympy.log: "log", sympy.sin: "sin", sympy.cos: "cos"}


class KinkError(Exception):
    """An absolute value, a maximum or a minimum may change its branch on the box."""

    def __init__(self, node: Expr, branches: list[Expr]) -> None:
        self.node, self.branches = node, branches


@lru_cache(maxsize=4096)
def _partial_derivatives(node: Expr) -> list[tuple[Expr, Expr]]:
    """Each argument of a function that can vary, with the function's derivative in it."""
    return [(x, node.fdiff(place)) for place, x in enumerate(node.args, 1) if x.free_symbols]


@lru_cache(maxsize=4096)
def symbols_of(expression: Expr) -> frozenset[Expr]:
    return frozenset(expression.free_symbols)


class _Expansion:
    """Series of one length, about the box or the point whose plain enclosures are `values`.

    Those of `on_box` choose the branches, since at a point two branches can tie.
    """

    def __init__(
        self, ar: Series, values: Intervals, on_box: Intervals, direction: Direction
    ) -> None:
        self._ar, self._values, self._on_box, self._direction = ar, values, on_box, direction
        self._known: dict[Expr, arb_series] = {}

    @cached_property
    def _shorter(self) -> "_Expansion":
        shorter = Series(self._ar.balls, self._ar.length - 1)
        return _Expansion(shorter, self._values, self._on_box, self._direction)

    def of(self, node: Expr) -> arb_series:
        if node not in self._known:
            value = self._values.of(node).ball
            is_constant = self._ar.length == 1 or symbols_of(node).isdisjoint(self._direction)
            rest = [] if is_constant else self._expand(node).coeffs()[1:]
            self._known[node] = arb_series([value, *rest], prec=self._ar.length)
        return self._known[node]

    def _expand(self, node: Expr) -> arb_series:
        ar = self._ar
        if node.is_Symbol:
            return ar.variable(arb(0)) * self._direction[node]
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, map(self.of, node.args))
        if node.is_Pow:
            return self._power(node)
        if isinstance(node, (*KINKED, *STEPS, sympy.Piecewise, Explicit)):
            return self.of(self._branch(node))
        x = self.of(node.args[0])
        if type(node) in _BUILT_IN:
            return getattr(x, _BUILT_IN[type(node)])()
        if isinstance(node, Phi | phi):
            return ar.tail(-x) if isinstance(node, Phi) else ar.pdf(x)
        if isinstance(node, OnCurve):
            return ar.compose(node.coefficients(ar.balls, x[0], ar.length), x)
        parts = _partial_derivatives(node)  # The chain rule serves for all the others.
        slopes = (self._shorter.of(slope) * self.of(inner).derivative() for inner, slope in parts)
        return ar.integrated(arb(0), sum(slopes, ar.number(0)))

    def _power(self, node: Expr) -> arb_series:
        base = self.of(node.base)
        if not node.exp.is_Integer:
            return (self.of(node.exp) * base.log()).exp()
        power, result = abs(node.exp.p), self._ar.number(1)
        factor = base if node.exp > 0 else base.inv()
        for bit in f"{power:b}":
            result = result * result * factor if bit == "1" else result * result
        return result

    def _branch(self, node: Expr) -> Expr:
        """The one smooth formula that `node` has on the box."""
        values = self._on_box
        if isinstance(node, Explicit):
            return node.definition()
        if isinstance(node, sympy.Piecewise):
            branch, *others = values.branches(node)
            if others:
                raise UndefinedError
            return branch
        if isinstance(node, STEPS):
            x = values.of(node.args[0])
            if not (x.low > 0 or x.high < 0):
                raise UndefinedError
            return sympy.S.Zero  # Only its derivatives are taken from this.
        return branch_of(node, values)


def branch_of(kink: Expr, values: Intervals) -> Expr:
    """The one branch that an absolute value, a maximum or a minimum has on the box."""
    options = [kink.args[0], -kink.args[0]] if isinstance(kink, sympy.Abs) else list(kink.args)
    for best in options:
        ours, others = values.of(best), [values.of(other) for other in options if other is not best]
        if isinstance(kink, sympy.Min):
            is_best = all(ours.high <= other.low for other in others)
        else:
            is_best = all(ours.low >= other.high for other in others)
        if is_best:
            return best
    raise KinkError(kink, options)


def coefficients(
    ar: Balls,
    values: Intervals,
    on_box: Intervals,
    expression: Expr,
    direction: Direction,
    count: int,
) -> list[arb]:
    """The first Taylor coefficients where `values` are taken, within the box of `on_box`.

    They are NaN unless the expression is smooth on that box.
    A kink raises `KinkError`, since its branches can still be bounded one by one.
    """
    with Series(ar, count) as series:
        try:
            return series.coefficients(_Expansion(series, values, on_box, direction).of(expression))
        except (UndefinedError, ValueError, ZeroDivisionError):  # the last two are Arb's words
            return [arb(math.nan)] * count
