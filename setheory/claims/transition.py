"""The transition of state evolution, and the speed of convergence below it."""

from collections.abc import Callable
from fractions import Fraction

import sympy

from setheory.claims import formulas
from setheory.claims.derivatives import concavity_steps, limit_slope
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, proof
from setheory.claims.ledger import BEYOND, Misprint, Outcome, claim
from setheory.model.problems import BOX, PROBLEMS, SIGNED, Problem
from setheory.numerics.balls import bits_for
from setheory.numerics.multiprecision import Multiprecision
from setheory.numerics.symbolic import SYMBOLIC, Expr, at_infinity, decays_from_above, vanishes
from setheory.theory.evolution.derivation import DELTA, MU, Z, point_formula
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.geometry import polytope
from setheory.theory.transition import curve
from setheory.theory.transition.thresholds import rho_se

ByKappa = Callable[[int], Expr]


def slope_rises(problem: Problem) -> bool:
    """That δΨ′(0) rises with ε: 1 + z² − κT(z) is nonnegative at z = 0, and rising."""
    rise = sympy.expand(limit_slope(problem).diff(EPS))
    if problem == BOX:
        return bool(rise.is_positive)
    growth = sympy.expand(rise.diff(Z) - 2 * Z)
    return bool(rise.subs(Z, 0).is_nonnegative) and decays_from_above(growth, Z)


@claim(
    "local-stability",
    statement="The error goes to zero exactly when zero is locally stable, so ρ_SE = ρ_LS.",
    place="Sections II.A and II.B",
    method="symbolic",
    formula=r"\rho_{\mathrm{LS}} = \frac{1-\kappa T(z)/\delta}{1+z^2-\kappa T(z)}",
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


@claim(
    "prior-independence",
    statement="The transition does not depend on the law of the nonzero amplitudes.",
    place="Proposition I.2",
    method="symbolic",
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


@claim(
    "optimal-threshold",
    statement="The threshold that optimal_lambda returns maximises ρ_LS, and the maximum is ρ_SE.",
    place="Sections I.B and II.B, the formulas for ρ_SE and λ",
    method="symbolic",
    formula=(
        r"\delta = \frac{\kappa\phi(z)}{z+\kappa(\phi(z)-z\Phi(-z))}, \quad "
        r"\rho_{\mathrm{SE}} = 1-\frac{z\Phi(-z)}{\phi(z)}"
    ),
)
def optimal_threshold(delta_of: ByKappa = formulas.curve_delta) -> Outcome:
    steps = curve_steps(delta_of) | convexity_steps()
    for problem in THRESHOLDED:
        quick = curve.rho_without_tail(SYMBOLIC, problem.kappa, delta_of(problem.kappa), Z)
        steps[f"the quicker form of ρ for {problem.name}"] = vanishes(quick - CURVE_RHO)
        for log_odds in (curve.delta_log_odds, curve.eps_log_odds):
            odds, slope = log_odds(SYMBOLIC, problem.kappa, Z)
            name = f"the derivative in {log_odds.__name__} for {problem.name}"
            steps[name] = vanishes(odds.diff(Z) - slope)
    return proof(
        steps,
        "On the curve that the code solves, ∂ρ_LS/∂z = 0 and ρ_LS = ρ(z), identically. M is "
        "strictly convex in z, so that is the global maximum. The derivatives that the root's "
        "enclosure relies on are right too.",
    )


@claim(
    "box-transition",
    statement="For the box, state evolution and the hypercube's face count give one transition.",
    place="Appendix, State Evolution Formulas, box case",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}} = \rho_{\mathrm{LS}} = \rho_{\mathrm{CG}} = (2-1/\delta)_+",
)
def box_transition(stated: Expr = 2 - 1 / DELTA) -> Outcome:
    steps = {
        "Ψ′(0) = 1 there": vanishes(limit_slope(BOX).subs(EPS, stated * DELTA) - DELTA),
        "Ψ′(0) rises with ρ": slope_rises(BOX),
        "the face count": vanishes(polytope.cube_threshold(DELTA) - stated),
    }
    return proof(
        steps | concavity_steps(),
        "Ψ′(0) = (1 + ρδ)/(2δ) is 1 at ρ = 2 − 1/δ, where Wendel's probability that a face "
        "survives passes 1/2. For δ ≤ 1/2 that leaves no ρ > 0.",
    )


@claim(
    "positive-above-signed",
    statement="Knowing that the signal is nonnegative raises the transition at every δ in (0, 1).",
    place="Section I.B",
    method="symbolic",
    formula=r"\rho_{\mathrm{SE}}(\delta;+) > \rho_{\mathrm{SE}}(\delta;\pm)",
)
def positive_above_signed(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    saving = sympy.cancel((worst_risk(2) - worst_risk(1)) / (1 - EPS))
    steps = {"the saving is positive": not saving.has(EPS) and decays_from_above(saving, Z)}
    return proof(
        steps | {f"Ψ′(0) rises with ρ for {p.name}": slope_rises(p) for p in THRESHOLDED},
        "At any ε < 1 and any threshold the positive problem's worst-case risk is lower by "
        "(1 − ε)T(z) > 0. So where signed is critical, positive is stable with the same threshold.",
    )


def risk_rises(problem: Problem, risk: Expr) -> bool:
    """That R′(μ) = 2μ·P(the entry is missed), which is positive."""
    missed = SYMBOLIC.mass(-Z - MU if problem == SIGNED else None, Z - MU)
    return vanishes(risk.diff(MU) - 2 * MU * missed)


@claim(
    "exponential-convergence",
    statement="Below ρ_SE the error of optimally tuned AMP falls exponentially; above, it stays.",
    place="Theorem I.3",
    method="symbolic",
    formula=r"\sigma_t^2 \le \sigma_0^2\,e^{-bt}, \quad b = -\log\Psi'(0)",
)
def exponential_convergence(risk: Callable[[Problem], Expr] = formulas.risk) -> Outcome:
    steps = concavity_steps() | curve_steps()
    for problem in THRESHOLDED:
        bound = (1 - EPS) * risk(problem).subs(MU, 0) + EPS * at_infinity(risk(problem), MU)
        steps[f"the risk rises for {problem.name}"] = risk_rises(problem, risk(problem))
        steps[f"to δΨ′(0) for {problem.name}"] = vanishes(bound - limit_slope(problem))
    return proof(
        steps | {f"Ψ′(0) rises with ρ for {name}": slope_rises(p) for name, p in PROBLEMS.items()},
        "Ψ(σ²) ≤ Ψ′(0)·σ² for all σ², by concavity and again because the risk rises with the "
        "amplitude to δΨ′(0). With the optimal threshold Ψ′(0) < 1 exactly when ρ < ρ_SE.",
    )


@claim(
    "contraction-factor",
    statement="Each step multiplies the error by at most M/δ, the worst-case risk over δ.",
    place="Appendix, Minimax Thresholding Policy and Convergence Rate",
    method="symbolic",
    misprint=Misprint(
        r"\sigma_t^2 \le (1-M/\delta)^t\,\mathbb{E}X^2",
        r"\sigma_t^2 \le (M/\delta)^t\,\mathbb{E}X^2",
    ),
)
def contraction_factor(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    steps = concavity_steps()
    for problem in THRESHOLDED:
        steps[problem.name] = vanishes(limit_slope(problem) - worst_risk(problem.kappa))
    se = StateEvolution("0.5", "0.35")
    factor, (start, after) = se.contraction, se.trajectory(1).mse
    return proof(
        steps,
        f"Ψ′(0) = M/δ and Ψ is concave. For signed at (δ, ρ) = (0.5, 0.35) it is {factor:.7f}.",
        f"For signed at (0.5, 0.35), 1 − M/δ = {1 - factor:.7f}, but with unit amplitudes the "
        f"first step leaves {after / start:.7f} of the error."
        if after > (1 - factor) * start
        else "",
    )


@claim(
    "two-engines",
    statement="Arb's enclosure of ρ_SE and mpmath's root, which share no library, agree.",
    place=BEYOND,
    method="numeric",
)
def two_engines(computed: Callable[..., object] = rho_se, digits: int = 200) -> Outcome:
    ar = Multiprecision(bits_for(digits) + 160)
    deltas = [Fraction(1, 10**300), Fraction(1, 1000), Fraction(1, 2), 1 - Fraction(1, 10**50)]
    worst = max(
        abs(
            ar.number(computed(delta, p, digits=digits)) / curve.rho_on_curve(ar, p.kappa, delta)
            - 1
        )
        for delta in deltas
        for p in THRESHOLDED
    )
    return Outcome(
        worst < ar.number(Fraction(1, 10**digits)),
        f"With {digits} digits asked for, at four δ from 1e-300 to 1 − 1e-50, signed and positive, "
        f"the largest relative difference is {ar.ctx.nstr(worst, 2)}.",
    )
