"""The derivatives of the MSE map, and their signs."""

import sympy

from setheory.claims import formulas
from setheory.claims.formulas import AT_CHECK_POINT, CHECK_POINT, EPS, Forms, proof, value
from setheory.claims.ledger import Misprint, Outcome, claim
from setheory.model.law import point_error
from setheory.model.problems import BOX, PROBLEMS, Problem
from setheory.numerics.symbolic import SYMBOLIC, Expr, at_infinity, decays_from_above, vanishes
from setheory.theory.evolution.derivation import (
    DELTA,
    MU,
    SIGMA2,
    A,
    B,
    X,
    Z,
    plain,
    point_formula,
    proves_concave,
    scaled,
    standardise,
)


def _by_chain_rule(problem: Problem, order: int) -> Expr:
    """The derivative as `StateEvolution.psi` computes it, with dual numbers."""
    pieces = problem.rule.pieces(SYMBOLIC, Z)
    derivative = point_error(SYMBOLIC, pieces, X, SIGMA2 / DELTA, order) / DELTA**order
    return standardise(problem.rule, scaled(derivative, order))


def _agreement(stated: Forms, order: int) -> dict[str, bool]:
    steps = {}
    for name, problem in PROBLEMS.items():
        derived = point_formula(problem.rule, order)
        steps[f"the stated formula for {name}"] = vanishes(derived - stated[name])
        steps[f"the code for {name}"] = vanishes(derived - _by_chain_rule(problem, order))
    return steps


@claim(
    "first-derivative",
    statement="The slope of the MSE map has a closed form, with a term from each kink of η.",
    place="Section II.A; appendix, State Evolution Formulas",
    method="symbolic",
    misprint=Misprint(
        r"\delta\Psi' = (1+z^2)\Phi(\mu-z) - z\,\phi(\mu-z)",
        r"\delta\Psi' = (1+z^2)\Phi(\mu-z) - (z+\mu)\,\phi(\mu-z)",
    ),
)
def first_derivative(
    stated: Forms = formulas.FIRST, printed: Forms = formulas.PRINTED_FIRST
) -> Outcome:
    differences = []
    for name, problem in PROBLEMS.items():
        right = point_formula(problem.rule, 1)
        if not vanishes(printed[name] - right):
            excess = plain(sympy.expand(standardise(problem.rule, printed[name] - right)))
            wrong, true = (value(form / DELTA, CHECK_POINT) for form in (printed[name], right))
            differences.append(f"{name} exceeds δΨ′ by {excess} ({wrong:.11f} for {true:.11f})")
    return proof(
        _agreement(stated, 1),
        "For all three problems, sympy's derivative of the function that computes Ψ equals the "
        "stated formula and the derivative that the code returns, identically.",
        f"The printed form for {'; '.join(differences)}. The numbers are Ψ′ {AT_CHECK_POINT}."
        if differences
        else "",
    )


@claim(
    "second-derivative",
    statement="The second derivative of the MSE map has a closed form, cubic in the amplitude.",
    place="Appendix, State Evolution Formulas, positive case",
    method="symbolic",
    misprint=Misprint(
        r"\delta\Psi'' = -\frac{x}{2\sigma^3}\left(1+\frac{\lambda\delta x}{\sigma}\right)"
        r"\phi(\mu-z)",
        r"\delta\Psi'' = -\frac{\mu^3}{2\sigma^2}\,\phi(\mu-z)",
    ),
)
def second_derivative(
    stated: Forms = formulas.SECOND, printed: Expr = formulas.PRINTED_SECOND
) -> Outcome:
    right = point_formula(PROBLEMS["positive"].rule, 2)
    wrong, true = (value(form / (-2 * DELTA * SIGMA2), CHECK_POINT) for form in (printed, right))
    return proof(
        _agreement(stated, 2),
        "For all three problems, sympy's second derivative of the function that computes Ψ equals "
        "the stated formula and the one that the code returns, identically.",
        f"For positive, {AT_CHECK_POINT}, Ψ″ is {true:.9f}; as printed it is {wrong:.9f}."
        if wrong != true
        else "",
    )


def limit_slope(problem: Problem, first: Expr | None = None) -> Expr:
    """δΨ′(0). As σ → 0 a special entry is infinitely many deviations from every kink."""
    first = point_formula(problem.rule, 1) if first is None else first
    if problem == BOX:
        at_bound = at_infinity(first.subs(A, 0), B)
        return (1 - EPS) * at_bound + EPS * at_infinity(at_infinity(first, A), B)
    return (1 - EPS) * first.subs(MU, 0) + EPS * at_infinity(first, MU)


STATED_SLOPES: Forms = {
    **{problem.name: formulas.worst_risk(problem.kappa) for problem in formulas.THRESHOLDED},
    "box": (1 + EPS) / 2,
}


@claim(
    "slope-at-zero",
    statement="At σ = 0 the slope is the worst-case risk over δ, as the paper has it.",
    place="Appendix, State Evolution Formulas",
    method="symbolic",
    formula=r"\delta\Psi'(0) = M(\epsilon,z) = \epsilon(1+z^2) + (1-\epsilon)\,\kappa T(z)",
)
def slope_at_zero(stated: Forms = STATED_SLOPES) -> Outcome:
    steps = {}
    for name, problem in PROBLEMS.items():
        steps[f"the limit for {name}"] = vanishes(limit_slope(problem) - stated[name])
        printed = limit_slope(problem, formulas.PRINTED_FIRST[name])
        steps[f"the printed limit for {name}"] = vanishes(printed - stated[name])
    return proof(
        steps,
        "The limit of δΨ′ is M(ε, z) for signed and positive, and (1 + ε)/2 for box. The term "
        "that the printed Ψ′ lacks vanishes in this limit, so the transition is not affected.",
    )


def concavity_steps(second: Forms | None = None) -> dict[str, bool]:
    """That −2δσ²Ψ″ ≥ 0 for every point mass, by problem."""
    return {
        f"Ψ″ ≤ 0 for {name}": proves_concave(
            problem, second[name] if second else point_formula(problem.rule, 2)
        )
        for name, problem in PROBLEMS.items()
    }


@claim(
    "concavity",
    statement="The MSE map is concave in σ², for every law of the amplitudes.",
    place="Section II.B; appendix, State Evolution Formulas",
    method="symbolic",
    formula=r"\Psi''(\sigma^2) \le 0",
)
def concavity(second: Forms | None = None) -> Outcome:
    return proof(
        concavity_steps(second),
        "For a point mass, −2δσ²Ψ″ is a sum of nonnegative terms in all three problems; for "
        "signed, after writing φ(μ − z) = φ(μ + z)·exp(2μz). A law averages point masses.",
    )


@claim(
    "monotonicity",
    statement="The MSE map is increasing in σ².",
    place="Section III.B",
    method="symbolic",
    formula=r"\Psi'(\sigma^2) \ge 0",
)
def monotonicity(first: Forms = formulas.FIRST) -> Outcome:
    steps = concavity_steps() | _agreement(first, 1)
    for name in PROBLEMS:
        far = first[name].subs({MU: 0, A: 0, B: 0})
        steps[f"Ψ′(∞) ≥ 0 for {name}"] = far == 0 or decays_from_above(far, Z)
    return proof(
        steps,
        "By concavity δΨ′ is at least its limit as σ → ∞. That is 0 for box and κT(z) otherwise, "
        "and T > 0 because T″ = 2Φ(−z) > 0 while T and T′ tend to 0.",
    )
