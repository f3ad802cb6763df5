"""The functions that a statement may hold, and what is known of the monotone ones."""

import math
from typing import NamedTuple

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from setheory.errors import InputError
from setheory.numerics.ball_functions import BallFunction
from setheory.numerics.exact import shown
from setheory.numerics.symbolic import Expr, Phi, phi, with_exact_numbers


class Monotone(NamedTuple):
    """A function that is monotone on its domain, where Arb's method of this name computes it."""

    method: str
    rises: bool = True
    low: float = -math.inf
    high: float = math.inf
    """The ends of its domain. If it has no value at an end, Arb says so."""


MONOTONE = {
    **{getattr(sympy, name): Monotone(name) for name in ("exp", "sinh", "tanh", "atan", "asinh")},
    sympy.erf: Monotone("erf"),
    sympy.erfc: Monotone("erfc", rises=False),
    sympy.log: Monotone("log", low=0),
    sympy.acosh: Monotone("acosh", low=1),
    sympy.asin: Monotone("asin", low=-1, high=1),
    sympy.acos: Monotone("acos", rises=False, low=-1, high=1),
    sympy.atanh: Monotone("atanh", low=-1, high=1),
    sympy.erfinv: Monotone("erfinv", low=-1, high=1),
    sympy.erfcinv: Monotone("erfcinv", rises=False, low=0, high=2),
    sympy.LambertW: Monotone("lambertw", low=-0.5),  # Arb has no value below −1/e
}
PERIODIC = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
CONSTANTS = {
    sympy.pi: "pi",
    sympy.E: "const_e",
    sympy.EulerGamma: "const_euler",
    sympy.Catalan: "const_catalan",
}
KINKED = (sympy.Abs, sympy.Max, sympy.Min)
"""These are continuous, and at each point equal to one of a few smooth branches."""
STEPS = (sympy.sign, sympy.Heaviside, sympy.DiracDelta)
_FUNCTIONS = (*MONOTONE, *PERIODIC, *KINKED, *STEPS, sympy.cosh, sympy.Piecewise, Phi, phi)
_OPERATIONS = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Rational, sympy.Symbol)
_IN_CONDITIONS = (Relational, sympy.And, sympy.Or, sympy.Not, BooleanAtom, sympy.Tuple)


def _check(node: Expr) -> None:
    if isinstance(node, sympy.LambertW | sympy.log) and len(node.args) > 1:
        raise InputError(f"{shown(node)} has a second argument, and only one is on offer")
    is_known = isinstance(node, (*_FUNCTIONS, *_OPERATIONS, *_IN_CONDITIONS, BallFunction))
    if is_known or node in CONSTANTS:
        return
    if node.is_Atom:
        raise InputError(f"{node} is no finite real number that can be enclosed")
    if isinstance(node, sympy.re | sympy.im):
        raise InputError(f"{shown(node)} comes from a complex symbol: make it with real=True")
    names = ", ".join(sorted((function.__name__ for function in _FUNCTIONS), key=str.lower))
    raise InputError(
        f"the function {type(node).__name__} in {shown(node)} is unknown. On offer are those of "
        f"setheory.symbolic, powers, and {names}"
    )


def read_expression(given: object, name: str = "the expression") -> Expr:
    """A user's expression with exact numbers, once every part of it is known."""
    if isinstance(given, str | bytes):
        raise InputError(f"{name} is text, which is never evaluated: build it from sympy symbols")
    if isinstance(given, int | float) and not isinstance(given, bool):
        given = sympy.sympify(given, strict=True)
    if not isinstance(given, sympy.Expr):
        raise InputError(f"{name} must be a sympy expression, not {shown(given)}")
    expression = with_exact_numbers(given)
    if expression.atoms(sympy.Derivative, sympy.Subs):
        expression = expression.doit()
    for node in sympy.postorder_traversal(expression):
        _check(node)
    return expression
