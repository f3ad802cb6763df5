"""Expansions of ρ_SE and M* at the ends of their ranges, derived by sympy.

Near 0, with u = 2 log(1/δ) or 2 log(1/ε), the curve's equations become, up to a relative O(δ),

    z² = u − log(2πz²/κ²)       for δ,        z² = u − log(2πz²/κ²) + 2 log ρ       for ε,

with Laplace's series ρ = 1/z² − 3/z⁴ + 15/z⁶ − …. Each substitution gains one power of 1/u. The
series diverge, so more terms help only when u is large. Near δ = 1 the curve is a Taylor series in
z, which is reverted.
"""

from fractions import Fraction
from functools import cache
from typing import Any, Literal

import sympy
from sympy.polys.ring_series import (
    rs_log,
    rs_nth_root,
    rs_series_inversion,
    rs_series_reversion,
    rs_trunc,
)

from setheory.documentation import documented
from setheory.model.problems import Problem, resolve_problem
from setheory.numerics.balls import Ball, Balls
from setheory.numerics.evaluation import Argument, tabulate
from setheory.numerics.exact import UNIT, Range, choice, whole
from setheory.numerics.precision import resolve, size_in_bits
from setheory.numerics.symbolic import SYMBOLIC, Expr, exponential, phi
from setheory.numerics.translation import translate
from setheory.theory.transition.curve import ScalarCurve
from setheory.types import Engine, Numbers, ProblemLike

U, ELL, H = sympy.symbols("u ell h", positive=True)
MAX_TERMS = 8
_BELOW_ONE = Range(0, 1, open_high=True)
SERIES = ("transition", "minimax", "transition-at-one")


@cache
def _near_zero(minimax: bool, terms: int) -> Expr:
    """ρ or M*/ε in u and ℓ, where ℓ = log(2πu/κ²) for δ and log(2πu³/κ²) for ε."""
    ring, t, ell = sympy.ring([sympy.Symbol("t"), ELL], sympy.QQ)
    ratio = ring(1)  # z²/u, as a series in t = 1/u
    for _ in range(terms + 1):
        inverse = rs_series_inversion(ratio, t, terms)
        laplace = ring(1)
        for odd in range(2 * terms - 1, 1, -2):
            laplace = rs_trunc(1 - odd * t * inverse * laplace, t, terms)
        scaled_rho = rs_trunc(inverse * laplace, t, terms)  # ρu
        logs = ell + rs_log(ratio, t, terms) - 2 * minimax * rs_log(scaled_rho, t, terms)
        ratio = rs_trunc(1 - t * logs, t, terms)
    series = rs_series_inversion(scaled_rho, t, terms) if minimax else scaled_rho
    expression = series.as_expr().subs(ring.symbols[0], 1 / U) * (U if minimax else 1 / U)
    return sympy.collect(sympy.expand(expression), U)


@cache
def _near_one(kappa: int, terms: int) -> Expr:
    """ρ in h = (1 − δ)^(1/κ), with `terms` powers of h after the 1."""
    z, peak = sympy.Symbol("z", positive=True), sympy.Symbol("p")
    field = sympy.QQ.frac_field(peak)
    ring, y, h = sympy.ring([sympy.Symbol("y"), H], field)
    order = terms + kappa + 1

    def taylor(expression: Expr) -> Any:
        series = ring(0)
        for k in range(order):
            series += y**k * field.from_sympy(expression.subs(z, 0).subs(phi(0), peak))
            expression = sympy.expand(expression.diff(z) / (k + 1))
        return series

    odds = taylor(exponential(ScalarCurve(kappa).delta_log_odds(SYMBOLIC, z).value))
    gap = rs_trunc(odds * rs_series_inversion(1 + odds, y, order), y, order)  # 1 − δ
    if kappa == 2:  # 1 − δ starts as z²
        gap = y * rs_nth_root(gap.quo(y * y), 2, y, order)
    threshold = rs_series_reversion(rs_trunc(gap, y, terms + 1), y, terms + 1, h)
    rho = rs_trunc(taylor(SYMBOLIC.excess(z)).compose(y, threshold), h, terms + 1)
    expression = rho.as_expr().subs(peak, 1 / sympy.sqrt(2 * sympy.pi))
    return sympy.collect(sympy.expand(expression), H)


def _checked(problem: Any, terms: Any) -> tuple[Problem, int]:
    problem = resolve_problem(problem)
    problem.require_threshold("an asymptotic series")
    problem.require_scalar("an asymptotic series")
    return problem, whole(terms, "terms", 1, MAX_TERMS)


@documented
def expansion(
    name: Literal["transition", "minimax", "transition-at-one"] = "transition",
    problem: ProblemLike = "signed",
    *,
    terms: int = 3,
) -> Expr:
    """An asymptotic series as a sympy expression, with exact coefficients.

    Parameters
    ----------
    name : {"transition", "minimax", "transition-at-one"}
        "transition" is ρ_SE as δ → 0, in u = 2 log(1/δ) and ell = log(2πu/κ²). "minimax" is
        M*/ε as ε → 0, in u = 2 log(1/ε) and ell = log(2πu³/κ²). "transition-at-one" is ρ_SE as
        δ → 1, in h = (1 − δ)^(1/κ). κ is 2 for "signed" and 1 for "positive".
    problem.sparse, terms

    Returns
    -------
    sympy expression
        The first terms.

    Raises
    ------
    InputError

    See Also
    --------
    rho_asymptotic, minimax_risk_asymptotic

    References
    ----------
    The first terms are in the appendix of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> st.expansion("transition", terms=2)
    1/u + (ell - 3)/u**2
    """
    return _series(choice(name, "name", SERIES), *_checked(problem, terms))


def _series(name: str, problem: Problem, terms: int) -> Expr:
    if name == "transition-at-one":
        return _near_one(problem.kappa, terms)
    return _near_zero(name == "minimax", terms)


def series_value(ar: Balls, name: str, problem: Problem, terms: int, share: Fraction) -> Ball:
    """A series at δ or ε, as a ball."""
    formula = _series(name, problem, terms)
    if name == "transition-at-one":
        gap = ar.number(1 - share)
        return translate(formula)(ar, {H: ar.sqrt(gap) if problem.kappa == 2 else gap})
    if share == 0:
        return ar.number(0)
    u, minimax = -2 * ar.log(ar.number(share)), name == "minimax"
    ell = ar.log(2 * ar.pi() * u ** (3 if minimax else 1) / problem.kappa**2)
    return translate(formula)(ar, {U: u, ELL: ell}) * ar.number(share if minimax else 1)


def _tabulate(
    name: str, argument: Argument, problem: Any, terms: int, digits: int | None, engine: Any
) -> Any:
    problem, terms = _checked(problem, terms)

    def in_balls(share: Fraction, digits: int | None) -> Any:
        input_bits = size_in_bits(share)
        return resolve(lambda ar: series_value(ar, name, problem, terms, share), digits, input_bits)

    return tabulate(in_balls, digits, argument, engine=engine)


@documented
def rho_asymptotic(
    delta: Numbers,
    problem: ProblemLike = "signed",
    *,
    terms: int = 3,
    at: Literal[0, 1] = 0,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The series for the transition ρ_SE as δ tends to 0 or to 1.

    Parameters
    ----------
    delta, problem.sparse, terms, digits, engine
    at : {0, 1}
        The end at which the series is taken.

    Returns
    -------
    float, ndarray or mpf
        The sum of the terms. Its digits are those of the series, and not of ρ_SE.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    expansion : The series as a formula.
    rho_se

    Notes
    -----
    The first term at 0 is 1/(2 log(1/δ)). The series diverges, so more terms help only for
    small δ. The table "asymptotics" has the errors.

    References
    ----------
    The appendix on the asymptotic agreement of the two transitions of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.rho_asymptotic(1e-100):.6e}")
    2.188497e-03
    """
    if whole(at, "at", 0, 1):
        return _tabulate(
            "transition-at-one", Argument(delta, "delta", UNIT), problem, terms, digits, engine
        )
    return _tabulate(
        "transition", Argument(delta, "delta", _BELOW_ONE), problem, terms, digits, engine
    )


@documented
def minimax_risk_asymptotic(
    eps: Numbers,
    problem: ProblemLike = "signed",
    *,
    terms: int = 3,
    digits: int | None = None,
    engine: Engine | None = None,
) -> Any:
    """The series for the minimax risk of soft thresholding as ε tends to 0.

    Parameters
    ----------
    eps, problem.sparse, terms, digits, engine

    Returns
    -------
    float, ndarray or mpf
        The sum of the terms, of which the first is 2ε log(1/ε). Its digits are those of the
        series, and not of M*.

    Raises
    ------
    InputError, ConvergenceError

    See Also
    --------
    expansion : The series as a formula.
    minimax_risk

    References
    ----------
    The appendix on the properties of the minimax threshold of {paper}.

    Examples
    --------
    >>> import setheory as st
    >>> print(f"{st.minimax_risk_asymptotic(1e-100, terms=1):.4e}")
    4.6052e-98
    """
    return _tabulate("minimax", Argument(eps, "eps", _BELOW_ONE), problem, terms, digits, engine)
