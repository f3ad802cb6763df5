"""Truth on a box: True if it holds at every point, False if at none, and None if not known."""

from typing import Any, TypeAlias

import sympy
from sympy.logic.boolalg import BooleanAtom

from setheory.numerics.symbolic import Expr

Truth: TypeAlias = bool | None
CONNECTIVES = (sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent)


def _known(is_true: bool, is_false: bool) -> Truth:
    return True if is_true else False if is_false else None


def _not(truth: Truth) -> Truth:
    return None if truth is None else not truth


def compare(relation: str, low: Any, high: Any) -> Truth:
    """Of "x `relation` 0", where x is between `low` and `high`, which may be balls."""
    if relation == ">":
        return _known(low > 0, high <= 0)
    if relation == ">=":
        return _known(low >= 0, high < 0)
    if relation == "==":
        return _known(low >= 0 and high <= 0, low > 0 or high < 0)
    opposite = {"<": ">=", "<=": ">", "!=": "=="}[relation]
    return _not(compare(opposite, low, high))


def connect(node: Expr, parts: list[Truth]) -> Truth:
    """The truth of a connective, from that of its parts."""
    if isinstance(node, BooleanAtom):
        return bool(node)
    if isinstance(node, sympy.Not):
        return _not(parts[0])
    if isinstance(node, sympy.And):
        return _known(all(parts), False in parts)
    if isinstance(node, sympy.Equivalent):
        return None if None in parts else len(set(parts)) == 1
    options = [_not(parts[0]), parts[1]] if isinstance(node, sympy.Implies) else parts
    return _known(any(options), all(option is False for option in options))
