"""The limit of extreme undersampling."""

from collections.abc import Callable
from fractions import Fraction

import sympy

from setheory.claims import formulas
from setheory.claims.formulas import CURVE_RHO, THRESHOLDED, proof, value
from setheory.claims.ledger import Misprint, Outcome, claim
from setheory.numerics.symbolic import Expr, Phi, decays_from_above, elementary, phi
from setheory.theory.evolution.derivation import MU, Z
from setheory.theory.minimax.risk import minimax_risk
from setheory.theory.transition.asymptotics import minimax_risk_asymptotic, rho_asymptotic
from setheory.theory.transition.thresholds import rho_se

_BOUNDS = (1 / Z**2 - 3 / Z**4, 1 / Z**2)
_TINY = Fraction(1, 10**100)


def _sandwich_steps(ratio: Callable[[int], Expr]) -> dict[str, bool]:
    """That ratio(κ) → 1 as z → ∞, with ρ(z) at either of its bounds, and so between them."""
    lower, upper = (sympy.expand((CURVE_RHO - bound) * phi(Z)) for bound in _BOUNDS)
    steps = {"the bounds on ρ(z)": decays_from_above(lower, Z) and decays_from_above(-upper, Z)}
    for problem in THRESHOLDED:
        limits = []
        for bound in _BOUNDS:
            bounded = ratio(problem.kappa).subs(Phi(-Z), phi(Z) * (1 - bound) / Z)
            limits.append(sympy.limit(elementary(sympy.factor(bounded)), Z, sympy.oo))
        steps[f"the limit for {problem.name}"] = limits == [1, 1]
    return steps


@claim(
    "minimax-asymptotics",
    statement="For very sparse signals the minimax risk is about 2 log(1/ε) per nonzero entry.",
    place="Appendix, Properties of the minimax threshold",
    method="symbolic",
    misprint=Misprint(
        r"M^*(\epsilon) \sim 2\log\epsilon", r"M^*(\epsilon) \sim 2\epsilon\log(1/\epsilon)"
    ),
)
def minimax_asymptotics(constant: int = 2) -> Outcome:
    def ratio(kappa: int) -> Expr:  # M*/ε is 1/ρ(z)
        return -constant * sympy.log(formulas.curve_eps(kappa)) * CURVE_RHO

    true = float(minimax_risk(_TINY))
    one, three = (float(minimax_risk_asymptotic(_TINY, terms=terms)) for terms in (1, 3))
    printed = -one / float(_TINY)
    return proof(
        _sandwich_steps(ratio),
        "With 1/z² − 3/z⁴ < ρ(z) < 1/z², proved, the ratio tends to 1 for signed and positive. At "
        f"ε = 1e-100 the leading term is off by {one / true - 1:.1e}, and three terms by "
        f"{three / true - 1:.1e}.",
        f"At ε = 1e-100 the printed form is {printed:.1f}, and M* is {true:.4e}."
        if not 0.5 < printed / true < 2
        else "",
    )


@claim(
    "transition-asymptotics",
    statement="As δ → 0 the transition falls only like 1/(2 log(1/δ)).",
    place="Section I.B; appendix, Rigorous Asymptotic Agreement of SE and CG",
    method="symbolic",
    misprint=Misprint(r"\rho \sim \frac{1}{2\log\delta}", r"\rho \sim \frac{1}{2\log(1/\delta)}"),
)
def transition_asymptotics(constant: int = 2) -> Outcome:
    def ratio(kappa: int) -> Expr:
        return -constant * sympy.log(formulas.curve_delta(kappa)) * CURVE_RHO

    exponents = (2, 6, 100, 100_000)
    deltas = [Fraction(1, 10**exponent) for exponent in exponents]
    true, leading = rho_se(deltas), rho_asymptotic(deltas, terms=1)
    ratios = (f"{r:.9f} at 1e-{e}" for r, e in zip(true / leading, exponents, strict=True))
    return proof(
        _sandwich_steps(ratio),
        "With 1/z² − 3/z⁴ < ρ(z) < 1/z², proved, ρ_SE·2 log(1/δ) tends to 1 for signed and "
        f"positive. For signed it is {', '.join(ratios)}. ρ_CG is the same curve.",
        f"At δ = 1e-100 the printed form is {-leading[2]:.7f}, and ρ_SE is {true[2]:.7f}."
        if leading[2] * true[2] > 0
        else "",
    )


@claim(
    "no-better-nonlinearity",
    statement="As δ → 0 no rule at all has a higher minimax transition than soft thresholding.",
    place="Section III.B; appendix, Rigorous Asymptotic Optimality of Soft Thresholding",
    method="symbolic",
    misprint=Misprint(
        r"M^{**}(\epsilon) \sim 2\log(1/\epsilon)",
        r"M^{**}(\epsilon) \sim 2\epsilon\log(1/\epsilon)",
    ),
)
def no_better_nonlinearity(reach: Expr = MU**sympy.S.Half) -> Outcome:
    # Put mass ε at μ. While Z ≤ reach the posterior odds of that atom are at most `odds`, so the
    # Bayes rule, and with it every rule, loses at least εμ²(1 − odds)² there.
    log_one_over_eps = MU**2 / 2 + 2 * MU ** sympy.Rational(3, 2)
    eps = sympy.exp(-log_one_over_eps)
    odds = sympy.powsimp(eps * sympy.exp(MU**2 / 2 + MU * reach)) / (1 - eps)
    leading = MU**2 / (2 * log_one_over_eps)
    limits = [sympy.limit(part, MU, sympy.oo) for part in (leading, elementary(Phi(reach)), odds)]
    steps = _sandwich_steps(lambda kappa: -2 * sympy.log(formulas.curve_eps(kappa)) * CURVE_RHO)
    far = value(leading * Phi(reach), {MU: sympy.Integer(10**4)})
    soft, printed = float(minimax_risk(0.01)), float(2 * sympy.log(100))
    return proof(
        steps | {"the lower bound's limit": limits == [1, 1, 0]},
        "The Bayes risk of a two-point prior bounds M** from below, for signed and positive. Over "
        f"2ε log(1/ε) that bound tends to 1 (it is {far:.3f} at μ = 10⁴), and so does M* above. "
        "So M**/M* → 1, and with it the ratio of the transitions.",
        f"At ε = 0.01 the printed form is {printed:.2f}, but soft thresholding already has risk "
        f"{soft:.4f}."
        if printed > 2 * soft
        else "",
    )
