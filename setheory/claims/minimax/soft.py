"""The connection between state evolution and minimax soft thresholding."""

import math
from collections.abc import Callable, Iterator

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import MODES, MP, PRECISIONS, Comparison, argument, calls, fields
from setheory.claims.formulas import CURVE_RHO, EPS, THRESHOLDED, ByKappa, value
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import convexity_steps, curve_steps, risk_rises
from setheory.claims.oracle import CURVE, EXAMPLES, UNITS, on_curve
from setheory.model.problems import SIGNED, Problem
from setheory.numerics.symbolic import Expr, at_infinity, vanishes
from setheory.theory.evolution.derivation import MU, Z


def _minimum_steps(eps_of: ByKappa, worst_risk: ByKappa = formulas.worst_risk) -> dict[str, bool]:
    """That z minimises M(ε, ·) at ε = eps_of(z)."""
    return convexity_steps(worst_risk) | {
        f"∂M/∂z = 0 for {p.name}": vanishes(worst_risk(p.kappa).diff(Z).subs(EPS, eps_of(p.kappa)))
        for p in THRESHOLDED
    }


def _risks() -> Iterator[Comparison]:
    for point in CURVE:
        yield from calls(st.minimax_risk, point.delta, point.eps, point.problem)
        yield from calls(st.rho_mm, point.rho, point.delta, point.problem)
    yield from calls(st.minimax_risk, value(formulas.WORST["box"], {EPS: 0.25}), 0.25, "box")


@claim(
    "minimax-connection",
    statement="The transition is where the minimax risk of soft thresholding equals δ.",
    place="Section III.A; appendix, Relating Optimal Thresholding to Minimax Thresholding",
    method="symbolic",
    formula=r"\delta = M^*(\rho\delta) \iff \rho = \rho_{\mathrm{SE}}(\delta)",
    public=_risks,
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


def _thresholds() -> Iterator[Comparison]:
    for point in CURVE:
        yield from calls(st.minimax_threshold, point.z, point.eps, point.problem)
        for units in UNITS:
            truth = point.lam(units)
            yield from calls(st.optimal_lambda, truth, point.delta, point.problem, units=units)


@claim(
    "minimax-threshold",
    statement="In standard deviations, the optimal threshold is minimax at the transition.",
    place="Appendix, Relating Optimal Thresholding to Minimax Thresholding",
    method="symbolic",
    formula=r"\lambda(\delta)\sqrt{\delta} = \lambda^*(\delta\,\rho_{\mathrm{SE}}(\delta))",
    public=_thresholds,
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


def _policies() -> Iterator[Comparison]:
    for oracle in EXAMPLES[:2]:
        for lam, given in (("minimax", {"eps": oracle.eps}), ("optimal", {"delta": oracle.delta})):
            tuned = oracle.but(z=on_curve(oracle.problem, **given).z)
            truths = {"threshold_sd": tuned.z, "lam": tuned.lam("paper")}
            for digits in PRECISIONS:
                se = oracle.evolution(digits, lam=lam)
                truths["contraction"] = tuned.contraction
                yield from fields("StateEvolution", se, truths, digits)


@claim(
    "minimax-policy",
    statement="A threshold that knows ρ is never slower, in the worst case, than one for δ alone.",
    place="Appendix, Convergence Rate of State Evolution",
    method="symbolic",
    formula=r"M^*(\rho\delta) \le M(\rho\delta, z(\delta))",
    public=_policies,
)
def minimax_policy(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    adaptive, fixed = (
        st.StateEvolution(0.5, 0.2, lam=lam).contraction for lam in ("minimax", "optimal")
    )
    return proof(
        _minimum_steps(formulas.curve_eps, worst_risk) | {"the example": adaptive < fixed},
        "The minimax threshold is the stationary point of a strictly convex M(ε, ·), so every "
        f"other is strictly worse. For signed at (0.5, 0.2) the factors are {adaptive:.7f} and "
        f"{fixed:.7f}. The paper's ω_SE ≥ ω_MM holds once ω is read as M/δ.",
    )


def _suprema() -> Iterator[Comparison]:
    for oracle in EXAMPLES:
        truth = oracle.delta * oracle.contraction
        yield from calls(st.worst_case_risk, truth, oracle.eps, oracle.z, oracle.problem)
    for point in CURVE:
        truths = {"risk": point.delta, "threshold": point.z, "amplitude": MP.inf}
        for digits, engine in MODES:
            eps = argument(point.eps, digits)
            rule = st.minimax_rule(eps, point.problem, digits=digits, engine=engine)
            yield from fields("minimax_rule", rule, truths, digits)


@claim(
    "least-favourable",
    statement="The risk of soft thresholding reaches its supremum only as the amplitude grows.",
    place="Appendix, Properties of the minimax threshold",
    method="symbolic",
    misprint=Misprint(
        r"\text{the supremum is attained at } \mu \approx \sqrt{2\log\epsilon}",
        r"R'(\mu) > 0, \quad R(\mu) \to 1+z^2 \text{ as } \mu\to\infty",
    ),
    public=_suprema,
)
def least_favourable(risk: Callable[[Problem], Expr] = formulas.risk) -> Outcome:
    steps = {}
    for problem in THRESHOLDED:
        steps[f"R′ > 0 for {problem.name}"] = risk_rises(problem, risk(problem))
        limit = at_infinity(risk(problem), MU)
        steps[f"the limit for {problem.name}"] = vanishes(limit - 1 - Z**2)
    z, mu = st.minimax_threshold(0.05), math.sqrt(2 * math.log(20))
    near, far = (float(value(risk(SIGNED), {Z: z, MU: m})) for m in (mu, 2 * mu))
    return proof(
        steps,
        "R′(μ) is 2μ times the chance of a miss, so the risk rises strictly, to 1 + z².",
        f"For signed at ε = 0.05 and its minimax threshold, the risk at μ = √(2 log(1/ε)) = "
        f"{mu:.4f} is {near:.6f}, and at twice that it is {far:.6f}."
        if near < far
        else "",
    )
