"""Whether sympy can show that an expression is zero wherever it is defined."""

import sympy

from setheory.numerics.symbolic import Expr, elementary, vanishes
from setheory.proofs.boxes import Box
from setheory.proofs.intervals import Intervals, UndefinedError
from setheory.proofs.taylor import KinkError, branch_of
from setheory.proofs.vocabulary import KINKED, STEPS
from setheory.proofs.work import USUAL_BITS, arb_balls
from setheory.theory.symbolic.on_curve import OnCurve, Z, share_at

_MOST_TO_EXPAND, _MOST_TO_SIMPLIFY = 2000, 200
"""Operations in an expression, past which each of these two steps could take minutes."""


def _with_signs(expression: Expr, box: Box) -> Expr:
    """In symbols that know the sign of their range."""

    def signed(index: int, low: Expr, high: Expr) -> Expr:
        signs = {"positive": low > 0, "nonnegative": low >= 0}
        signs |= {"negative": high < 0, "nonpositive": high <= 0}
        facts = {name: True for name, holds in signs.items() if holds}
        return sympy.Dummy(f"x{index}", real=True, **facts)

    return expression.xreplace({s: signed(i, *box[s]) for i, s in enumerate(box)})


def _in_one_threshold(expression: Expr) -> Expr:
    """With a symbol that is a share, and all that lies at that point of the curve, in terms of z.

    The share runs through (0, 1) as z does through (0, ∞), and continuity covers the two ends.
    """
    if expression.has(sympy.Piecewise, *STEPS):  # It may be defined elsewhere too, or jump.
        return expression
    shares = [f for f in sympy.ordered(expression.atoms(OnCurve)) if f.variables[0].is_Symbol]
    if not shares:
        return expression
    first = shares[0]

    def in_threshold(f: OnCurve) -> Expr:
        is_there = vanishes(f.variables[0] - share_at(f.curve, f.given, Z))
        return f.in_threshold() if is_there else f

    moved = expression.xreplace({first.variables[0]: share_at(first.curve, first.given, Z)})
    return moved.replace(lambda node: isinstance(node, OnCurve), in_threshold)


def _on_whole_box(expression: Expr, box: Box) -> Expr:
    """Without the kinks that are seen to keep one branch on the whole box."""

    def branch(node: Expr) -> Expr:
        with arb_balls(USUAL_BITS) as ar:
            try:
                return branch_of(node, Intervals(ar, box))
            except (KinkError, UndefinedError):
                return node

    return expression.replace(lambda node: isinstance(node, KINKED), branch)


def is_identity(margin: Expr, box: Box) -> bool:
    """`margin` must have only real, finite values on the box. Its caller sees to that."""
    expression = _in_one_threshold(_with_signs(_on_whole_box(margin, box), box))
    size = sympy.count_ops(expression)
    if size <= _MOST_TO_EXPAND and vanishes(expression):
        return True
    return bool(size <= _MOST_TO_SIMPLIFY and sympy.simplify(elementary(expression)) == 0)
