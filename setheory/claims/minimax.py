"""The connection between state evolution and minimax thresholding."""

import math
from collections.abc import Callable

import sympy

from setheory.claims import formulas
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, proof, value
from setheory.claims.ledger import Misprint, Outcome, claim
from setheory.claims.transition import ByKappa, convexity_steps, curve_steps, risk_rises
from setheory.model.problems import SIGNED, Problem
from setheory.numerics.symbolic import Expr, at_infinity, vanishes
from setheory.theory.evolution.derivation import MU, Z
from setheory.theory.evolution.state_evolution import StateEvolution
from setheory.theory.minimax.risk import minimax_threshold, rho_mm


def _minimum_steps(eps_of: ByKappa, worst_risk: ByKappa = formulas.worst_risk) -> dict[str, bool]:
    """That z minimises M(ε, ·) at ε = eps_of(z)."""
    return convexity_steps(worst_risk) | {
        f"∂M/∂z = 0 for {p.name}": vanishes(worst_risk(p.kappa).diff(Z).subs(EPS, eps_of(p.kappa)))
        for p in THRESHOLDED
    }


@claim(
    "minimax-connection",
    statement="The transition is where the minimax risk of soft thresholding equals δ.",
    place="Section III.A; appendix, Relating Optimal Thresholding to Minimax Thresholding",
    method="symbolic",
    formula=r"\delta = M^*(\rho\delta) \iff \rho = \rho_{\mathrm{SE}}(\delta)",
)
def minimax_connection(rho: Expr = CURVE_RHO) -> Outcome:
    steps = curve_steps() | _minimum_steps(lambda kappa: rho * formulas.curve_delta(kappa))
    for problem in THRESHOLDED:
        delta = formulas.curve_delta(problem.kappa)
        risk = formulas.worst_risk(problem.kappa).subs(EPS, rho * delta)
        steps[f"M = δ for {problem.name}"] = vanishes(risk - delta)
    return proof(
        steps,
        "At ε = ρ(z)δ(z) the threshold z minimises the convex M(ε, ·), and the minimum is δ(z), "
        "identically in z, for signed and positive.",
    )


@claim(
    "minimax-threshold",
    statement="In standard deviations, the optimal threshold is minimax at the transition.",
    place="Appendix, Relating Optimal Thresholding to Minimax Thresholding",
    method="symbolic",
    formula=r"\lambda(\delta)\sqrt{\delta} = \lambda^*(\delta\,\rho_{\mathrm{SE}}(\delta))",
)
def minimax_threshold_claim(eps_of: ByKappa = formulas.curve_eps) -> Outcome:
    steps = _minimum_steps(eps_of)
    for problem in THRESHOLDED:
        product = CURVE_RHO * formulas.curve_delta(problem.kappa)
        steps[f"ε = ρδ for {problem.name}"] = vanishes(eps_of(problem.kappa) - product)
    return proof(
        steps,
        "The equation that minimax_threshold solves is ∂M/∂z = 0, and its ε(z) equals ρ(z)δ(z) "
        "from the equation that optimal_lambda solves, identically.",
    )


@claim(
    "minimax-policy",
    statement="A threshold that knows ρ is never slower, in the worst case, than one for δ alone.",
    place="Appendix, Convergence Rate of State Evolution",
    method="symbolic",
    formula=r"M^*(\rho\delta) \le M(\rho\delta, z(\delta))",
)
def minimax_policy(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    adaptive, fixed = (
        StateEvolution(0.5, 0.2, lam=lam).contraction for lam in ("minimax", "optimal")
    )
    return proof(
        _minimum_steps(formulas.curve_eps, worst_risk) | {"the example": adaptive < fixed},
        "The minimax threshold is the stationary point of a strictly convex M(ε, ·), so every "
        f"other is strictly worse. For signed at (0.5, 0.2) the factors are {adaptive:.7f} and "
        f"{fixed:.7f}. The paper's ω_SE ≥ ω_MM holds once ω is read as M/δ.",
    )


@claim(
    "least-favourable",
    statement="The risk of soft thresholding reaches its supremum only as the amplitude grows.",
    place="Appendix, Properties of the minimax threshold",
    method="symbolic",
    misprint=Misprint(
        r"\text{the supremum is attained at } \mu \approx \sqrt{2\log\epsilon}",
        r"R'(\mu) > 0, \quad R(\mu) \to 1+z^2 \text{ as } \mu\to\infty",
    ),
)
def least_favourable(risk: Callable[[Problem], Expr] = formulas.risk) -> Outcome:
    steps = {}
    for problem in THRESHOLDED:
        steps[f"R′ > 0 for {problem.name}"] = risk_rises(problem, risk(problem))
        limit = at_infinity(risk(problem), MU)
        steps[f"the limit for {problem.name}"] = vanishes(limit - 1 - Z**2)
    z, mu = sympy.Rational(float(minimax_threshold(0.05))), math.sqrt(2 * math.log(20))
    near, far = (value(risk(SIGNED), {Z: z, MU: sympy.Rational(m)}) for m in (mu, 2 * mu))
    return proof(
        steps,
        "R′(μ) is 2μ times the chance of a miss, so the risk rises strictly, to 1 + z².",
        f"For signed at ε = 0.05 and its minimax threshold, the risk at μ = √(2 log(1/ε)) = "
        f"{mu:.4f} is {near:.6f}, and at twice that it is {far:.6f}."
        if near < far
        else "",
    )


@claim(
    "other-rules-converge",
    statement="Below its own minimax transition, state evolution converges for any rule and law.",
    place="Appendix, Rigorous Asymptotic Optimality of Soft Thresholding",
    method="numeric",
)
def other_rules_converge(factor: float = 0.98) -> Outcome:
    steps, transitions = {}, []
    for name in ("hard", "firm"):
        critical = float(rho_mm(0.3, denoiser=name))
        transitions.append(f"{name} {critical:.6f}")
        for law in ("unit", "gaussian"):
            se = StateEvolution(0.3, factor * critical, amplitudes=law, denoiser=name)
            steps[f"{name} with {law} amplitudes"] = len(se.fixed_points()) == 1
    return proof(
        steps,
        f"For signed at δ = 0.3 the transitions are {', '.join(transitions)}. At {factor} of them "
        "a global search finds no fixed point but zero, for unit and for Gaussian amplitudes.",
    )
