"""The formulas that the claims are about: as they should be, and as the preprint has them.

The stated forms are typed from the mathematics and no result comes from them. The checks prove them
equal to what sympy gets from the functions that do compute, and hold the results to their values.
"""

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from setheory.claims.comparison import MP, number
from setheory.model.problems import POSITIVE, SIGNED, Problem
from setheory.numerics.symbolic import SYMBOLIC, Expr, Phi, exponential, phi
from setheory.theory.evolution.derivation import DELTA, MU, SIGMA2, A, B, Z, point_formula
from setheory.theory.transition.curve import ScalarCurve, soft_worst_risk
from setheory.theory.transition.curve import stable_sparsity as rho_ls

EPS = sympy.Symbol("epsilon", positive=True)
THRESHOLDED = (SIGNED, POSITIVE)
Forms = Mapping[str, Expr]
ByKappa = Callable[[int], Expr]

_UP, _DOWN = MU - Z, -MU - Z

FIRST: Forms = {
    "signed": (1 + Z**2) * (Phi(_UP) + Phi(_DOWN)) - (Z + MU) * phi(_UP) - (Z - MU) * phi(_DOWN),
    "positive": (1 + Z**2) * Phi(_UP) - (Z + MU) * phi(_UP),
    "box": Phi(A) - Phi(-B) - A * phi(A) - B * phi(B),
}
"""δΨ′ for a point mass."""

SILENT: Forms = {
    "signed": Phi(-_UP) - Phi(_DOWN),
    "positive": Phi(-_UP),
    "box": Phi(-A) + Phi(-B),
}
"""The chance that the estimate of a point mass is zero or, for box, at a bound."""

RISK: Forms = {
    **{name: FIRST[name] + MU**2 * SILENT[name] for name in ("signed", "positive")},
    "box": FIRST["box"] + A**2 * Phi(-A) + B**2 * Phi(-B),
}
"""Ψ/τ² for a point mass."""

KAPPA = {"signed": 2, "positive": 1}
_T = (1 + Z**2) * Phi(-Z) - Z * phi(Z)
WORST: Forms = {
    **{name: EPS * (1 + Z**2) + (1 - EPS) * kappa * _T for name, kappa in KAPPA.items()},
    "box": (1 + EPS) / 2,
}
"""M(ε, z), which is δΨ′(0)."""

RHO: Expr = 1 - Z * Phi(-Z) / phi(Z)
UNDERSAMPLING: Forms = {
    name: kappa * phi(Z) / (Z + kappa * (phi(Z) - Z * Phi(-Z))) for name, kappa in KAPPA.items()
}
"""With `RHO`, the transition as a curve (δ(z), ρ(z)) in its optimal threshold."""

PRINTED_FIRST: Forms = {
    "signed": (1 + Z**2) * (Phi(_UP) + Phi(_DOWN)) - Z * (phi(_UP) + phi(_DOWN)),
    "positive": (1 + Z**2) * Phi(_UP) - Z * phi(_UP),
    "box": Phi(A) - Phi(-B),
}

SECOND: Forms = {
    "signed": MU**3 * (phi(_UP) - phi(_DOWN)),
    "positive": MU**3 * phi(_UP),
    "box": A**3 * phi(A) + B**3 * phi(B),
}
"""−2δσ²Ψ″ for a point mass."""

PRINTED_SECOND = MU * (1 + Z * MU) * phi(_UP) / sympy.sqrt(DELTA)
"""The same for `positive`, from the preprint's δΨ″ = −x(1 + λδx/σ)φ/(2σ³)."""

_ROOT_TWO = sympy.sqrt(2)
CHECK_POINT = {
    DELTA: sympy.Rational(1, 2),
    SIGMA2: sympy.Rational(1, 4),
    **{MU: _ROOT_TWO, Z: 1 / _ROOT_TWO, A: 1 / _ROOT_TWO, B: 3 / _ROOT_TWO},
}
AT_CHECK_POINT = "at δ = 1/2, λ = 1, σ² = 1/4 and x = 1 (x = 1/2 for box)"


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: MP.fsum(terms),
    "Mul": lambda *factors: MP.fprod(factors),
    "Pow": MP.power,
    "Pi": lambda: +MP.pi,
    "Phi": MP.ncdf,
    "phi": MP.npdf,
    "log": MP.log,
}


def value(expression: Expr, point: Mapping[Expr, Any]) -> Any:
    """An expression at a point, by mpmath alone, so that it shares no code with our results."""
    if not isinstance(expression, sympy.Basic) or expression.is_Rational:
        return number(expression)
    if expression.is_Symbol:
        return value(point[expression], {})
    return _OPERATIONS[type(expression).__name__](*(value(a, point) for a in expression.args))


def risk(problem: Problem) -> Expr:
    """R(μ) = Ψ/τ² for a point mass, from the running code."""
    return point_formula(problem.rule, 0)


def worst_risk(kappa: int) -> Expr:
    """M(ε, z), from the running code."""
    return soft_worst_risk(SYMBOLIC, ScalarCurve(kappa), EPS, Z)


def stable_sparsity(kappa: int) -> Expr:
    """ρ_LS(δ, z), from the running code."""
    return rho_ls(SYMBOLIC, ScalarCurve(kappa), DELTA, Z)


def curve_delta(kappa: int) -> Expr:
    """δ(z), from the equation that `rho_se` solves."""
    return 1 / (1 + exponential(ScalarCurve(kappa).delta_log_odds(SYMBOLIC, Z).value))


def curve_eps(kappa: int) -> Expr:
    """ε(z), from the equation that `minimax_risk` solves."""
    return 1 / (1 + exponential(ScalarCurve(kappa).eps_log_odds(SYMBOLIC, Z).value))


CURVE_RHO = SYMBOLIC.excess(Z)
"""ρ(z), from the running code."""
