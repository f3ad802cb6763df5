"""The steps that several proofs share. Each is proved for the functions that compute."""

from functools import cache

import sympy

from setheory.claims import formulas
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, ByKappa, Forms
from setheory.model.problems import BOX, POSITIVE, SIGNED, Problem
from setheory.numerics.symbolic import (
    Expr,
    Phi,
    at_infinity,
    decays_from_above,
    elementary,
    phi,
    vanishes,
)
from setheory.theory.evolution.derivation import DELTA, MU, A, B, Z, point_formula, proves_concave

PROBLEMS = {problem.name: problem for problem in (SIGNED, POSITIVE, BOX)}
"""The paper's three."""


def limit_slope(problem: Problem, first: Expr | None = None) -> Expr:
    """δΨ′(0). As σ → 0 a special entry is infinitely many deviations from every kink."""
    first = point_formula(problem.rule, 1) if first is None else first
    if problem == BOX:
        at_bound = at_infinity(first.subs(A, 0), B)
        return (1 - EPS) * at_bound + EPS * at_infinity(at_infinity(first, A), B)
    return (1 - EPS) * first.subs(MU, 0) + EPS * at_infinity(first, MU)


def slope_rises(problem: Problem) -> bool:
    """That δΨ′(0) rises with ε: 1 + z² − κT(z) is nonnegative at z = 0, and rising."""
    rise = sympy.expand(limit_slope(problem).diff(EPS))
    if problem == BOX:
        return bool(rise.is_positive)
    growth = sympy.expand(rise.diff(Z) - 2 * Z)
    return bool(rise.subs(Z, 0).is_nonnegative) and decays_from_above(growth, Z)


def risk_rises(problem: Problem, risk: Expr) -> bool:
    """That R′(μ) = 2μ·P(the entry is missed), which is positive."""
    return vanishes(risk.diff(MU) - 2 * MU * formulas.SILENT[problem.name])


def concavity_steps(second: Forms | None = None) -> dict[str, bool]:
    """That −2δσ²Ψ″ ≥ 0 for every point mass, by problem."""
    return {
        f"Ψ″ ≤ 0 for {name}": proves_concave(
            problem, second[name] if second else point_formula(problem.rule, 2)
        )
        for name, problem in PROBLEMS.items()
    }


def curve_steps(delta_of: ByKappa = formulas.curve_delta) -> dict[str, bool]:
    """That the parametric curve is where ρ_LS is stationary in z."""
    steps = {}
    for problem in THRESHOLDED:
        rho_ls, on_curve = formulas.stable_sparsity(problem.kappa), {DELTA: delta_of(problem.kappa)}
        steps[f"stationarity for {problem.name}"] = vanishes(rho_ls.diff(Z).subs(on_curve))
        steps[f"the value for {problem.name}"] = vanishes(rho_ls.subs(on_curve) - CURVE_RHO)
    return steps


def convexity_steps(worst_risk: ByKappa = formulas.worst_risk) -> dict[str, bool]:
    """That M(ε, z), which is linear in ε, is strictly convex in z at ε = 0 and at ε = 1."""
    return {
        f"M is convex in z for {problem.name}": all(
            sympy.expand(worst_risk(problem.kappa).diff(Z, 2).subs(EPS, end)).is_positive
            for end in (0, 1)
        )
        for problem in THRESHOLDED
    }


@cache
def sandwich_steps(share_of: ByKappa, constant: int = 2) -> dict[str, bool]:
    """That constant·ρ(z)·log(1/share) → 1 as z → ∞, where the share is δ(z) or ε(z).

    It is the product of z²ρ and constant·log(1/share)/z². Each factor is monotone in ρ, and tends
    to 1 with ρ at either of its bounds.
    """
    bounds, rho = (1 / Z**2 - 3 / Z**4, 1 / Z**2), sympy.Dummy("rho", positive=True)
    lower, upper = (sympy.expand((CURVE_RHO - bound) * phi(Z)) for bound in bounds)
    steps = {"the bounds on ρ(z)": decays_from_above(lower, Z) and decays_from_above(-upper, Z)}
    for problem in THRESHOLDED:
        inverse = sympy.expand((1 / share_of(problem.kappa)).subs(Phi(-Z), phi(Z) * (1 - rho) / Z))
        slope = sympy.factor(inverse.diff(rho))
        steps[f"monotony in ρ for {problem.name}"] = bool(slope.is_positive or slope.is_negative)
        factors = Z**2 * rho, constant * sympy.log(elementary(inverse)) / Z**2
        limits = {sympy.limit(f.subs(rho, bound), Z, sympy.oo) for f in factors for bound in bounds}
        steps[f"the limits for {problem.name}"] = limits == {1}
    return steps
