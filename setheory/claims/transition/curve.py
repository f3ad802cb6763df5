"""The transition of state evolution, and the threshold that attains it."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

import sympy

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, PRECISIONS, Comparison, calls, number
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, ByKappa
from setheory.claims.ledger import Outcome, claim, proof
from setheory.claims.lemmas import (
    PROBLEMS,
    concavity_steps,
    convexity_steps,
    curve_steps,
    limit_slope,
    slope_rises,
)
from setheory.claims.oracle import CURVE, EXAMPLES, UNITS, on_curve
from setheory.model.problems import SIGNED
from setheory.numerics.symbolic import SYMBOLIC, Expr, at_infinity, decays_from_above, vanishes
from setheory.theory.evolution.derivation import DELTA, MU, Z, point_formula
from setheory.theory.transition.curve import ScalarCurve


def stability_results() -> Iterator[Comparison]:
    """`rho_ls`, and the regions on its two sides."""
    for oracle in EXAMPLES:
        for units in UNITS:
            point = oracle.delta, oracle.lam(units), oracle.problem
            yield from calls(st.rho_ls, oracle.rho_ls, *point, units=units)
        for factor, region in (("0.999999", "I"), ("1.000001", "II")):
            for se in oracle.but(rho=number(factor) * oracle.rho_ls).evolutions():
                yield Comparison("StateEvolution.region", se.region, region)


@claim(
    "local-stability",
    statement="The error goes to zero exactly when zero is locally stable, so ρ_SE = ρ_LS.",
    place="Section II.A; Section II.B",
    method="symbolic",
    formula=r"\rho_{\mathrm{LS}} = \frac{1-\kappa T(z)/\delta}{1+z^2-\kappa T(z)}",
    public=stability_results,
)
def local_stability(rho_ls: ByKappa = formulas.stable_sparsity) -> Outcome:
    steps = concavity_steps()
    for problem in THRESHOLDED:
        slope = limit_slope(problem).subs(EPS, DELTA * rho_ls(problem.kappa)) / DELTA
        steps[f"Ψ′(0) = 1 at ρ_LS for {problem.name}"] = vanishes(slope - 1)
        steps[f"Ψ′(0) rises with ρ for {problem.name}"] = slope_rises(problem)
    return proof(
        steps,
        "Ψ′(0) rises with ρ and equals 1 at the formula that rho_ls computes. A concave Ψ with "
        "Ψ(0) = 0 lies under its tangent at zero, so Ψ′(0) < 1 suffices; Ψ′(0) > 1 repels.",
    )


def _slopes_by_law() -> Iterator[Comparison]:
    for oracle in EXAMPLES:
        point = float(oracle.delta), float(oracle.rho), oracle.problem
        for law in ("unit", "uniform", "gaussian"):
            for digits in PRECISIONS:
                se = st.StateEvolution(
                    *point, amplitudes=law, lam=float(oracle.z), units="sd", digits=digits
                )
                truth = oracle.contraction
                yield Comparison("StateEvolution.contraction", se.contraction, truth, digits)


@claim(
    "prior-independence",
    statement="The transition does not depend on the law of the nonzero amplitudes.",
    place="Proposition I.2",
    method="symbolic",
    public=_slopes_by_law,
)
def prior_independence(first: Expr | None = None) -> Outcome:
    steps = concavity_steps()
    first = point_formula(SIGNED.rule, 1) if first is None else first
    limits = [at_infinity(first.subs(MU, sign * MU), MU) for sign in (1, -1)]
    steps["one limit for both signs"] = vanishes(limits[0] - limits[1])
    for name, problem in PROBLEMS.items():
        steps[f"no amplitude left for {name}"] = limit_slope(problem).free_symbols <= {EPS, Z}
    return proof(
        steps,
        "As σ → 0 the slope of every special entry rises to one limit, whatever its size or sign, "
        "so by monotone convergence Ψ′(0) depends on ε alone. Concavity does the rest.",
    )


def transition_results() -> Iterator[Comparison]:
    """`rho_se` along the curve."""
    for point in CURVE:
        yield from calls(st.rho_se, point.rho, point.delta, point.problem)


def _optima() -> Iterator[Comparison]:
    yield from transition_results()
    for point in CURVE:
        for units in UNITS:
            truth = point.lam(units)
            yield from calls(st.optimal_lambda, truth, point.delta, point.problem, units=units)
    for oracle in EXAMPLES[:2]:
        best = on_curve(oracle.problem, delta=oracle.delta)
        for digits in PRECISIONS:
            found = oracle.evolution(digits, lam="optimal").threshold_sd
            yield Comparison("StateEvolution.threshold_sd", found, best.z, digits)
        proved = st.certify(st.rho_se, float(oracle.delta), oracle.problem, digits=DIGITS)
        rounded = number(MP.nstr(best.rho, DIGITS))
        radius = Context(2, ROUND_CEILING).create_decimal(MP.nstr(abs(rounded - best.rho), 9))
        yield Comparison(
            "certify", [proved.value, proved.radius], [rounded, number(str(radius))], DIGITS
        )


@claim(
    "optimal-threshold",
    statement="The threshold that optimal_lambda returns maximises ρ_LS, and the maximum is ρ_SE.",
    place="Section I.B, the formula for ρ_SE; Section I.I; Section II.B, the formula for λ",
    method="symbolic",
    formula=(
        r"\delta = \frac{\kappa\phi(z)}{z+\kappa(\phi(z)-z\Phi(-z))}, \quad "
        r"\rho_{\mathrm{SE}} = 1-\frac{z\Phi(-z)}{\phi(z)}"
    ),
    public=_optima,
)
def optimal_threshold(delta_of: ByKappa = formulas.curve_delta) -> Outcome:
    steps = curve_steps(delta_of) | convexity_steps()
    for problem in THRESHOLDED:
        stated = formulas.UNDERSAMPLING[problem.name] - delta_of(problem.kappa)
        steps[f"the stated curve for {problem.name}"] = vanishes(stated) and vanishes(
            formulas.RHO - CURVE_RHO
        )
        curve = ScalarCurve(problem.kappa)
        quick = curve.rho_without_tail(SYMBOLIC, delta_of(problem.kappa), Z)
        steps[f"the quicker form of ρ for {problem.name}"] = vanishes(quick - CURVE_RHO)
        for log_odds in (curve.delta_log_odds, curve.eps_log_odds):
            odds, slope = log_odds(SYMBOLIC, Z)
            name = f"the derivative in {log_odds.__name__} for {problem.name}"
            steps[name] = vanishes(odds.diff(Z) - slope)
    return proof(
        steps,
        "On the curve that the code solves, ∂ρ_LS/∂z = 0 and ρ_LS = ρ(z), identically. M is "
        "strictly convex in z, so that is the global maximum. The derivatives that the root's "
        "enclosure relies on are right too.",
    )


@claim(
    "positive-above-signed",
    statement="Knowing that the signal is nonnegative raises the transition at every δ in (0, 1).",
    place="Section I.B",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}}(\delta;+) > \rho_{\mathrm{SE}}(\delta;\pm)",
    public=transition_results,
)
def positive_above_signed(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    saving = sympy.cancel((worst_risk(2) - worst_risk(1)) / (1 - EPS))
    steps = {"the saving is positive": not saving.has(EPS) and decays_from_above(saving, Z)}
    return proof(
        steps | {f"Ψ′(0) rises with ρ for {p.name}": slope_rises(p) for p in THRESHOLDED},
        "At any ε < 1 and any threshold the positive problem's worst-case risk is lower by "
        "(1 − ε)T(z) > 0. So where signed is critical, positive is stable with the same threshold.",
    )
