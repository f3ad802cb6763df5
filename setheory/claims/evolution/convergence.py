"""The speed at which the error falls below the transition."""

from collections.abc import Callable, Iterator

import setheory as st
from setheory.claims import formulas
from setheory.claims.comparison import DIGITS, MP, Comparison, fields, number
from setheory.claims.formulas import EPS, THRESHOLDED, ByKappa
from setheory.claims.ledger import Misprint, Outcome, claim, proof
from setheory.claims.lemmas import (
    PROBLEMS,
    concavity_steps,
    curve_steps,
    limit_slope,
    risk_rises,
    slope_rises,
)
from setheory.claims.oracle import EXAMPLES
from setheory.model.problems import SIGNED, Problem
from setheory.numerics.symbolic import Expr, at_infinity, vanishes
from setheory.theory.evolution.derivation import MU, Z


def rate_results() -> Iterator[Comparison]:
    """The contraction factor, the rate, and the iterations that follow from them."""
    tol = "0.01"
    for oracle in EXAMPLES:
        rate = -MP.log(oracle.contraction)
        bound, needed = MP.ceil(-2 * MP.log(number(tol)) / rate), oracle.iterations(tol)
        for se in oracle.evolutions():
            truths = {"contraction": oracle.contraction, "rate": rate}
            yield from fields("StateEvolution", se, truths, se.digits)
            yield Comparison("StateEvolution.iteration_bound", se.iteration_bound(tol), bound)
            yield Comparison("StateEvolution.iterations", se.iterations(tol), needed)


@claim(
    "exponential-convergence",
    statement=(
        "For δ < 1, the error of optimally tuned AMP falls exponentially below ρ_SE, and does not "
        "go to zero above it."
    ),
    place="Theorem I.3",
    method="symbolic",
    formula=r"\sigma_t^2 \le \sigma_0^2\,e^{-bt}, \quad b = -\log\Psi'(0)",
    misprint=Misprint(r"\delta \in [0, 1]", r"\delta \in (0, 1)"),
    public=rate_results,
)
def exponential_convergence(
    risk: Callable[[Problem], Expr] = formulas.risk, end: str = "1"
) -> Outcome:
    steps = concavity_steps() | curve_steps()
    for problem in THRESHOLDED:
        bound = (1 - EPS) * risk(problem).subs(MU, 0) + EPS * at_infinity(risk(problem), MU)
        steps[f"the risk rises for {problem.name}"] = risk_rises(problem, risk(problem))
        steps[f"to δΨ′(0) for {problem.name}"] = vanishes(bound - limit_slope(problem))
    critical, lam = st.rho_se(end), st.optimal_lambda(end)
    start, *_, last = st.StateEvolution(end, "0.5", digits=DIGITS).trajectory(10).mse
    stays = critical > 0.5 and lam == 0 and vanishes(risk(SIGNED).subs(Z, 0) - 1) and last == start
    return proof(
        steps | {f"Ψ′(0) rises with ρ for {name}": slope_rises(p) for name, p in PROBLEMS.items()},
        "Ψ(σ²) ≤ Ψ′(0)·σ² for all σ², by concavity and again because the risk rises with the "
        "amplitude to δΨ′(0). With the optimal threshold Ψ′(0) < 1 exactly when ρ < ρ_SE.",
        f"For signed at δ = {end}, ρ_SE is {critical:g} and the optimal threshold is 0. Then η is "
        f"the identity and Ψ(σ²) = σ², so at ρ = 0.5 the error stays at {float(last):g} for ever."
        if stays
        else "",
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
    public=rate_results,
)
def contraction_factor(worst_risk: ByKappa = formulas.worst_risk) -> Outcome:
    steps = concavity_steps()
    for problem in THRESHOLDED:
        steps[problem.name] = vanishes(limit_slope(problem) - worst_risk(problem.kappa))
    se = st.StateEvolution("0.5", "0.35")
    factor, (start, after) = se.contraction, se.trajectory(1).mse
    return proof(
        steps,
        f"Ψ′(0) = M/δ and Ψ is concave. For signed at (δ, ρ) = (0.5, 0.35) it is {factor:.7f}.",
        f"For signed at (0.5, 0.35), 1 − M/δ = {1 - factor:.7f}, but with unit amplitudes the "
        f"first step leaves {after / start:.7f} of the error."
        if after > (1 - factor) * start
        else "",
    )
