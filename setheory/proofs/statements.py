"""A statement: comparisons joined by connectives, and its truth on a box."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from setheory.errors import InputError
from setheory.numerics.exact import shown
from setheory.numerics.symbolic import Expr
from setheory.proofs.bounds import written_out
from setheory.proofs.intervals import Interval, Intervals
from setheory.proofs.logic import CONNECTIVES, Truth, connect
from setheory.proofs.vocabulary import read_expression

_MIRRORED = {"<": ">", "<=": ">="}


@dataclass(eq=False)
class Comparison:
    """`margin` `relation` 0, where the relation is one of >, >=, == and !=."""

    sides: tuple[Expr, Expr]
    relation: str
    margin: Expr

    @cached_property
    def negated(self) -> Expr:
        return -self.margin


def _comparison(given: Relational) -> Comparison:
    left, right = (read_expression(side, "a side of the statement") for side in given.args)
    if given.rel_op in _MIRRORED:
        left, right = right, left
    relation = _MIRRORED.get(given.rel_op, given.rel_op)
    return Comparison((left, right), relation, written_out(left - right))


def _relations(node: Expr) -> list[Relational]:
    if isinstance(node, Relational):
        return [node]
    if not isinstance(node, (*CONNECTIVES, BooleanAtom)):
        raise InputError(
            f"{shown(node)} is no statement. It must be a comparison of sympy expressions, such as "
            "a < b or Eq(a, b), or several joined by And, Or, Not and Implies"
        )
    return [relation for part in node.args for relation in _relations(part)]


class Statement:
    def __init__(self, given: object) -> None:
        if isinstance(given, str | bytes):
            raise InputError(
                "the statement is text, which is never evaluated: build it from sympy symbols"
            )
        if isinstance(given, bool):
            raise InputError(
                f"the statement is Python's {given}, as a == b or a != b gives at once: write "
                "sympy.Eq(a, b) or sympy.Ne(a, b)"
            )
        self.given: Expr = given
        self.comparisons = {relation: _comparison(relation) for relation in _relations(given)}

    def margins(self, values: Intervals) -> dict[Comparison, Interval]:
        """Raises `UndefinedError` unless every side has a value on all of the box.

        The margin alone would not show that, since sympy cancels what the two sides share.
        """
        for comparison in self.comparisons.values():
            for side in comparison.sides:
                values.of(side)
        return {c: values.of(c.margin) for c in self.comparisons.values()}

    def truth(self, of_comparison: Callable[[Comparison], Truth]) -> Truth:
        def of(node: Expr) -> Truth:
            if isinstance(node, Relational):
                return of_comparison(self.comparisons[node])
            return connect(node, [of(part) for part in node.args])

        return of(self.given)

    def margin(self, of_comparison: Callable[[Comparison], float]) -> float:
        """One number that is positive where the statement holds, and negative where it fails."""

        def of(node: Expr) -> float:
            if isinstance(node, Relational):
                value = of_comparison(self.comparisons[node])
                return {"==": -abs(value), "!=": abs(value)}.get(node.rel_op, value)
            if isinstance(node, BooleanAtom):
                return 1.0 if node else -1.0
            if isinstance(node, sympy.Not):
                return -of(node.args[0])
            parts = [of(part) for part in node.args]
            if isinstance(node, sympy.Implies):
                return max(-parts[0], parts[1])
            if isinstance(node, sympy.Equivalent):
                return max(min(parts), -max(parts))
            return min(parts) if isinstance(node, sympy.And) else max(parts)

        return of(self.given)
