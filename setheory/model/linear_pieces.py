"""A sympy rule that is piecewise linear, as the `PiecewiseLinear` that has closed forms.

The rule is written in t = u/θ. The line is cut wherever a branch of the expression changes, until
each part holds one formula. All of this is exact: nothing is read from samples.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import sympy
from sympy.core.relational import Relational

from setheory.model.expression_rule import THETA, ExpressionRule, U
from setheory.model.rule import Denoiser
from setheory.model.rules import PiecewiseLinear
from setheory.numerics.symbolic import Expr

_T, _THETA = sympy.Dummy("t", real=True), sympy.Dummy("theta", positive=True)
_BRANCHING = (sympy.Abs, sympy.sign, sympy.Heaviside, sympy.Max, sympy.Min, Relational)


class _NotLinearError(Exception):
    """The rule is not linear between rational multiples of its threshold."""


class _Piece(NamedTuple):
    end: Expr
    slope: Expr
    intercept: Expr


def _switches(node: Expr) -> list[Expr]:
    """Expressions that change sign where `node` changes its branch."""
    if isinstance(node, sympy.Max | sympy.Min | Relational):
        return [a - b for a, b in combinations(node.args, 2)]
    return [node.args[0]]


def _sign_changes(switch: Expr) -> list[Expr]:
    at_one = switch.subs(_THETA, 1)
    scales = at_one == 0 or not sympy.cancel(switch / at_one).has(_T)
    if not (scales and at_one.is_rational_function(_T) and not at_one.atoms(sympy.NumberSymbol)):
        raise _NotLinearError
    if at_one != 0 and not sympy.factor(sympy.cancel(switch / at_one)).is_positive:
        raise _NotLinearError
    sides = [sympy.Poly(side, _T) for side in sympy.fraction(sympy.cancel(at_one))]
    if not all(side.domain.is_QQ or side.domain.is_ZZ for side in sides):
        raise _NotLinearError
    roots = [root for side in sides for root in side.real_roots()]
    if not all(root.is_Rational for root in roots):
        raise _NotLinearError
    return roots


def _branch(node: Expr, low: Expr, high: Expr) -> Expr:
    """What `node` is between two neighbouring places where it can change."""
    inside = sympy.Interval.open(low, high)
    t = next(
        t
        for t in ((low + high) / 2, low + 1, high - 1, sympy.S.Zero)
        if t.is_finite and t in inside
    )
    at = {_T: t, _THETA: sympy.S.One}
    if isinstance(node, sympy.Abs):
        return sympy.sign(node.args[0].subs(at)) * node.args[0]
    if isinstance(node, sympy.Max | sympy.Min):
        return next(part for part in node.args if part.subs(at) == node.subs(at))
    return node.subs(at)


def _pieces(eta: Expr, low: Expr, high: Expr) -> Iterator[_Piece]:
    innermost = next((n for n in sympy.postorder_traversal(eta) if isinstance(n, _BRANCHING)), None)
    if innermost is None:
        line = sympy.cancel(eta / _THETA)
        slope = line.diff(_T)
        intercept = sympy.cancel(line - slope * _T)
        if not (slope.is_Rational and intercept.is_Rational):
            raise _NotLinearError
        yield _Piece(high, slope, intercept)
        return
    cuts = {t for switch in _switches(innermost) for t in _sign_changes(switch) if low < t < high}
    for left, right in pairwise([low, *sorted(cuts), high]):
        yield from _pieces(eta.xreplace({innermost: _branch(innermost, left, right)}), left, right)


def as_piecewise_linear(rule: Denoiser) -> Denoiser:
    """The same rule with closed forms if it is such an expression, and else the rule itself.

    >>> from setheory import Rule
    >>> u, theta = sympy.symbols("u theta")
    >>> as_piecewise_linear(Rule(sympy.sign(u) * sympy.Max(abs(u) - theta, 0)))
    PiecewiseLinear(knots=[-1, 1], slopes=[1, 0, 1], intercepts=[1, 0, -1], name='custom')
    """
    if not isinstance(rule, ExpressionRule):
        return rule
    eta = rule.expression.xreplace({U: _THETA * _T, THETA: _THETA})
    try:
        pieces = list(_pieces(eta, -sympy.oo, sympy.oo))
    except _NotLinearError:
        return rule
    kept = [a for a, b in pairwise(pieces) if (a.slope, a.intercept) != (b.slope, b.intercept)]
    ends, slopes, intercepts = zip(*kept, pieces[-1], strict=True)
    return PiecewiseLinear(ends[:-1], slopes, intercepts, name=rule.name)
