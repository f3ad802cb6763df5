"""The formulas that the claims are about: as they should be, and as the preprint has them.

The stated forms are typed from the mathematics and are never used to compute. The checks set them
against what sympy gets from the functions that do compute.
"""

from collections.abc import Mapping

import sympy

from setheory.claims.ledger import Outcome
from setheory.model.problems import POSITIVE, SIGNED, Problem
from setheory.numerics.balls import resolve
from setheory.numerics.symbolic import SYMBOLIC, Expr, Phi, evaluate, exponential, phi
from setheory.theory.evolution.derivation import DELTA, MU, SIGMA2, A, B, Z, point_formula
from setheory.theory.transition import curve

EPS = sympy.Symbol("epsilon", positive=True)
THRESHOLDED = (SIGNED, POSITIVE)
Forms = Mapping[str, Expr]

_UP, _DOWN = MU - Z, -MU - Z

FIRST: Forms = {
    "signed": (1 + Z**2) * (Phi(_UP) + Phi(_DOWN)) - (Z + MU) * phi(_UP) - (Z - MU) * phi(_DOWN),
    "positive": (1 + Z**2) * Phi(_UP) - (Z + MU) * phi(_UP),
    "box": Phi(A) - Phi(-B) - A * phi(A) - B * phi(B),
}
"""δΨ′ for a point mass."""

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


def value(expression: Expr, point: Mapping[Expr, Expr]) -> float:
    """An expression at an exact point, enclosed in a ball and rounded to a float."""
    return float(resolve(lambda ar: evaluate(ar, expression.subs(point), {}), None))


def risk(problem: Problem) -> Expr:
    """R(μ) = Ψ/τ² for a point mass, from the running code."""
    return point_formula(problem.rule, 0)


def worst_risk(kappa: int) -> Expr:
    """M(ε, z), from the running code."""
    return curve.soft_worst_risk(SYMBOLIC, kappa, EPS, Z)


def stable_sparsity(kappa: int) -> Expr:
    """ρ_LS(δ, z), from the running code."""
    return curve.stable_sparsity(SYMBOLIC, kappa, DELTA, Z)


def curve_delta(kappa: int) -> Expr:
    """δ(z), from the equation that `rho_se` solves."""
    return 1 / (1 + exponential(curve.delta_log_odds(SYMBOLIC, kappa, Z)[0]))


def curve_eps(kappa: int) -> Expr:
    """ε(z), from the equation that `minimax_risk` solves."""
    return 1 / (1 + exponential(curve.eps_log_odds(SYMBOLIC, kappa, Z)[0]))


CURVE_RHO = SYMBOLIC.excess(Z)


def proof(steps: Mapping[str, bool], evidence: str, counterexample: str = "") -> Outcome:
    """The outcome of a check made of named steps: the evidence, or the steps that failed."""
    failed = [name for name, passed in steps.items() if not passed]
    if failed:
        return Outcome(False, f"Not established: {'; '.join(failed)}.", counterexample)
    return Outcome(True, evidence, counterexample)
