"""The derivatives of the MSE map, and their signs."""

from collections.abc import Iterator
from functools import cache

import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, Comparison, argument, number
from setheory.claims.formulas import AT_CHECK_POINT, CHECK_POINT, Forms, value
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import PROBLEMS, concavity_steps, limit_slope
from setheory.claims.oracle import EXAMPLES, rule_risk
from setheory.model.problems import Problem
from setheory.model.risk import point_error
from setheory.numerics.symbolic import SYMBOLIC, Expr, decays_from_above, vanishes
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
    scaled,
    standardise,
)


@cache
def _by_chain_rule(problem: Problem, order: int) -> Expr:
    """The derivative as `StateEvolution.psi` computes it, with dual numbers."""
    pieces = problem.scalar_rule.pieces(SYMBOLIC, Z)
    derivative = point_error(SYMBOLIC, pieces, X, SIGMA2 / DELTA, order) / DELTA**order
    # The code takes the mass of an interval from the nearer tail. Either tail gives the same.
    derivative = derivative.replace(sympy.Piecewise, lambda *branches: 1)
    return standardise(problem.scalar_rule, scaled(derivative, order))


@cache
def _is_stated(problem: Problem, order: int, stated: Expr) -> bool:
    return vanishes(point_formula(problem.rule, order) - stated)


def _agreement(stated: Forms, order: int) -> dict[str, bool]:
    steps = {}
    for name, problem in PROBLEMS.items():
        steps[f"the stated formula for {name}"] = _is_stated(problem, order, stated[name])
        steps[f"the code for {name}"] = _is_stated(problem, order, _by_chain_rule(problem, order))
    return steps


def psi_results(order: int) -> Iterator[Comparison]:
    """Ψ or a derivative, as numbers and as the formula that `derive` shows."""
    stated = (formulas.RISK, formulas.FIRST, formulas.SECOND)[order]
    points = [number(sigma2) for sigma2 in ("0.015625", "0.1875", "3")]
    for oracle in (*EXAMPLES, EXAMPLES[0].but(noise="0.0625")):
        truths = [oracle.psi(sigma2, order) for sigma2 in points]
        for se in oracle.evolutions():
            given = [argument(sigma2, se.digits) for sigma2 in points]
            yield Comparison("StateEvolution.psi", se.psi(given, order), truths, se.digits)
            yield Comparison("StateEvolution.psi", se.psi(given[1], order), truths[1], se.digits)
    for oracle in EXAMPLES:
        shown = getattr(st.derive(oracle.problem), ("psi", "first", "second")[order])
        truth = value(stated[oracle.problem], CHECK_POINT)
        yield Comparison("derive", value(shown, CHECK_POINT), truth, DIGITS)


@claim(
    "first-derivative",
    statement="The slope of the MSE map has a closed form, with a term from each kink of η.",
    place="Section II.A; appendix, State Evolution Formulas",
    method="symbolic",
    misprint=Misprint(
        r"\delta\Psi' = (1+z^2)\Phi(\mu-z) - z\,\phi(\mu-z)",
        r"\delta\Psi' = (1+z^2)\Phi(\mu-z) - (z+\mu)\,\phi(\mu-z)",
    ),
    public=lambda: psi_results(1),
)
def first_derivative(
    stated: Forms = formulas.FIRST, printed: Forms = formulas.PRINTED_FIRST
) -> Outcome:
    differences = []
    for name, problem in PROBLEMS.items():
        right = point_formula(problem.rule, 1)
        if not vanishes(printed[name] - right):
            excess = plain(sympy.expand(standardise(problem.scalar_rule, printed[name] - right)))
            wrong, true = (float(value(f / DELTA, CHECK_POINT)) for f in (printed[name], right))
            differences.append(
                f"The printed {name} form exceeds δΨ′ by {excess}: it gives {wrong:.11f}, and "
                f"not {true:.11f}."
            )
    return proof(
        _agreement(stated, 1),
        "For all three problems, sympy's derivative of the function that computes Ψ equals the "
        "stated formula and the derivative that the code returns, identically.",
        f"{' '.join(differences)} The numbers are Ψ′ {AT_CHECK_POINT}." if differences else "",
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
    public=lambda: psi_results(2),
)
def second_derivative(
    stated: Forms = formulas.SECOND, printed: Expr = formulas.PRINTED_SECOND
) -> Outcome:
    right = point_formula(PROBLEMS["positive"].rule, 2)
    wrong, true = (float(value(f / (-2 * DELTA * SIGMA2), CHECK_POINT)) for f in (printed, right))
    return proof(
        _agreement(stated, 2),
        "For all three problems, sympy's second derivative of the function that computes Ψ equals "
        "the stated formula and the one that the code returns, identically.",
        f"For positive, {AT_CHECK_POINT}, Ψ″ is {true:.9f}; as printed it is {wrong:.9f}."
        if wrong != true
        else "",
    )


def _slopes() -> Iterator[Comparison]:
    for oracle in EXAMPLES:
        truth = oracle.contraction
        for se in oracle.evolutions():
            yield Comparison("StateEvolution.psi", se.psi(0, 1), truth, se.digits)
            yield Comparison("StateEvolution.contraction", se.contraction, truth, se.digits)


@claim(
    "slope-at-zero",
    statement="At σ = 0 the slope is the worst-case risk over δ, as the paper has it.",
    place="Appendix, State Evolution Formulas",
    method="symbolic",
    formula=r"\delta\Psi'(0) = M(\epsilon,z) = \epsilon(1+z^2) + (1-\epsilon)\,\kappa T(z)",
    public=_slopes,
)
def slope_at_zero(stated: Forms = formulas.WORST) -> Outcome:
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


def _curvatures() -> Iterator[Comparison]:
    yield from psi_results(2)
    for oracle in EXAMPLES:
        yield Comparison("derive", st.derive(oracle.problem).concave, True)
    hard = st.derive(denoiser="hard")
    yield Comparison("derive", hard.concave, False)
    if hard.counterexample:
        mu, z, second = map(number, hard.counterexample)
        truth = MP.diff(lambda v: v * rule_risk("hard", mu / MP.sqrt(v), z), 1, 2)
        yield Comparison("derive", [second, second > 0], [truth, True])


@claim(
    "concavity",
    statement="The MSE map is concave in σ², for every law of the amplitudes.",
    place="Section II.B; appendix, State Evolution Formulas",
    method="symbolic",
    formula=r"\Psi''(\sigma^2) \le 0",
    public=_curvatures,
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
    public=lambda: psi_results(1),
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
