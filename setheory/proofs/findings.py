"""Two landmarks of the transition curve, as `extremes` certifies them."""

from functools import cache

import sympy

from setheory import symbolic
from setheory.numerics.symbolic import Expr
from setheory.proofs.extremes import Extremum, extremes
from setheory.types import ProblemLike

DELTA = sympy.Symbol("delta", positive=True)
INFLECTION_RANGE = DELTA, "0.01", "0.99"
PEAK_RANGE = DELTA, "1e-20", "0.5"


def slope(problem: ProblemLike) -> Expr:
    return symbolic.rho_se(DELTA, problem).diff(DELTA)


def over_leading_term(problem: ProblemLike) -> Expr:
    """ρ_SE over 1/(2 log(1/δ)), the first term of its expansion at δ = 0."""
    return 2 * symbolic.rho_se(DELTA, problem) * sympy.log(1 / DELTA)


@cache
def inflection(problem: ProblemLike) -> Extremum:
    """The least slope of ρ_SE, which it has where it turns from concave to convex."""
    return extremes(slope(problem), INFLECTION_RANGE)[0]


@cache
def peak(problem: ProblemLike) -> Extremum:
    """The greatest value of `over_leading_term`."""
    return extremes(over_leading_term(problem), PEAK_RANGE)[1]
